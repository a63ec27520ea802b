// The types of a client and of its calls.

import type { Get } from '../map/infer.js'
import type { Input, NoFields } from './input.js'
import type { Accepted, DeclaredCode, Output } from './output.js'
import type { Method, Table } from './routes.js'

/** The value of `createClient<Map>()`. */
export type Client<Map> = { [Name in Method as Lowercase<Name>]: Call<Map, Name> }

/** A method of a client. `Accept` is the call's `accept` header, where it is written out. */
export interface Call<Map, Method> {
  <Path extends keyof Table<Map, Method>, Accept extends string = string>(
    path: Path,
    ...options: Arguments<Input<Get<Table<Map, Method>[Path], 'schemas'>, Path, Method>, Accept>
  ): Promise<Result<Table<Map, Method>[Path], Accept>>
}

type Arguments<Input, Accept extends string> = NoFields extends Input
  ? [options?: Input & CallOptions<Accept>]
  : [options: Input & CallOptions<Accept>]

type Result<Route, Accept> = Route extends { action: infer Action; schemas: infer Schemas }
  ? | { data: Accepted<Output<Action, Schemas>, Accept>; error: undefined; response: Response }
    | { data: undefined; error: Problem<DeclaredCode<Schemas>>; response: Response }
  : never

/** A header whose value is `undefined` is not sent, even if the client has it for every call. */
type HeaderList<Accept extends string = string> =
  RequestInit['headers'] | { [name: string]: string | undefined; accept?: Accept; Accept?: Accept }

type FetchOptions = Omit<RequestInit, 'method' | 'body' | 'headers'>

export interface CallOptions<Accept extends string = string> extends FetchOptions {
  headers?: HeaderList<Accept>
}

/** Options for every call. A call's own take their place, and its headers are added to these. */
export interface ClientOptions extends FetchOptions {
  /** A function is asked again for each call. */
  headers?: HeaderList | (() => HeaderList | Promise<HeaderList>)
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
}

/** The `error` of a call: problem details, as in RFC 9457. */
export interface Problem<Code = never> {
  type: string
  title: string
  status: number
  detail?: string
  /** `UNKNOWN` is for a body that is not problem details, as from a proxy. `detail` is then its text. */
  code: Code | OwnCode | 'UNKNOWN' | (string & {}) | (number & {})
  errors?: { detail: string; pointer: string }[]
}

// prettier-ignore
type OwnCode =
  | 'BAD_REQUEST' | 'MALFORMED_URL' | 'MALFORMED_BODY' | 'LIMIT_EXCEEDED' | 'CONFLICTING_PARAMS'
  | 'UNAUTHORIZED' | 'PAYMENT_REQUIRED' | 'FORBIDDEN' | 'ACCESS_DENIED' | 'CROSS_SITE_REQUEST'
  | 'NOT_FOUND' | 'NO_ROUTE' | 'METHOD_NOT_ALLOWED' | 'NOT_ACCEPTABLE'
  | 'PROXY_AUTHENTICATION_REQUIRED' | 'REQUEST_TIMEOUT' | 'CONFLICT' | 'GONE'
  | 'PRECONDITION_FAILED' | 'PAYLOAD_TOO_LARGE' | 'URI_TOO_LONG' | 'UNSUPPORTED_MEDIA_TYPE'
  | 'INVALID' | 'PRECONDITION_REQUIRED' | 'TOO_MANY_REQUESTS' | 'REQUEST_HEADER_FIELDS_TOO_LARGE'
  | 'INTERNAL_SERVER_ERROR' | 'NOT_IMPLEMENTED' | 'BAD_GATEWAY' | 'SERVICE_UNAVAILABLE'
  | 'POOL_EXHAUSTED' | 'POOL_CLOSED' | 'GATEWAY_TIMEOUT'
