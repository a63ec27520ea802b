// The types of the first release, with their arguments. Compiled, never run.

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
