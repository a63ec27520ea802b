import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Fields } from '../support/objects.js'
import type { Infer } from './infer.js'

/* eslint-disable @typescript-eslint/no-empty-object-type */

/** Who is calling. An app adds its own fields with `declare module 'restmap'`. */
export interface Principal {}

/** What filters hand to actions. An app adds its own fields with `declare module 'restmap'`. */
export interface State {}

/* eslint-enable @typescript-eslint/no-empty-object-type */

type Schema =
  | { '~standard': unknown }
  | { '~kind': string }
  | { static: unknown; params: unknown[] }
  | { type: 'object'; properties: object }
  | { type: 'array'; items: object }

// Two contexts fit if their type arguments do, which `infer` keeps `Infer` from spoiling. `Partial`
// makes the compiler go on to compare their `params`, as it must for a schema's and a filter's.
type Resolve<T> = [Partial<T>, T] extends [unknown, infer S extends Schema] ? Infer<S> : T

/**
 * What an action, a filter, an ownership rule and a rescue handler are given. Each type argument
 * is a type, or the type of a schema.
 *
 * @example
 * show({ params }: Context<{ id: string }>) {}
 * create({ params }: Context<typeof productSchema>) {}
 */
export interface Context<Params = Fields, Body = unknown> {
  /** Body fields, query and path variables in one. */
  readonly params: Resolve<Params>
  /** The parsed body. Under a schema, only what passed it. */
  readonly body: Resolve<Body>
  readonly principal: Principal | undefined
  /** The principal, where there must be one. Reading it for a guest refuses the request. */
  readonly user: Principal
  /** The action's name. Empty for a request that matched none. */
  readonly action: string
  /** The media type that the response will have. */
  readonly format: string
  readonly state: State
  /** Aborts when the caller hangs up, and when `close()` ends an event stream under `yields`. */
  readonly signal: AbortSignal
  readonly request: FastifyRequest
  readonly reply: FastifyReply
}
