// The types of each release, with their arguments. Compiled, never run.

import type * as restmap from 'restmap'

export type Released = [
  restmap.Context,
  restmap.Context<{ id: string }, string[]>,
  restmap.Principal,
  restmap.State,
  restmap.Filter,
  restmap.Filter<Date>,
  restmap.Roles,
  restmap.Pooled,
  restmap.AppOptions,
  restmap.RestmapOptions,
  restmap.XmlOptions,
  restmap.FormOptions,
  restmap.RescueOptions,
  restmap.BasicAuthOptions,
  restmap.AuthorizeOptions,
  restmap.PooledOptions<Date>,
  restmap.PoolOptions<Date>,
  restmap.HttpErrorOptions,
]

export type ReleasedSecond = [
  restmap.FieldError,
  restmap.FieldError['detail' | 'pointer' | 'path' | 'parameter'],
  restmap.ServerEvent,
  restmap.ServerEvent<Date>['data'],
  restmap.Pooled<typeof Date>['stats'],
]

// The class of a pooled resource never decides what it can be assigned to.
declare const pooled: restmap.Pooled<typeof Date>
export const anyPooled: [restmap.Pooled, restmap.Pooled<typeof Map>] = [pooled, pooled]

export const widen = <T extends { id: string }>(
  context: restmap.Context<T>,
): restmap.Context<{ id: string }> => context
