// restmap's own refusals, where a status alone does not say enough. All of this file is public.

import { BadRequest, Forbidden, NotFound, ServiceUnavailable } from './statuses.js'

/** No template matches the path. */
export class NoRoute extends NotFound {
  static override code = 'NO_ROUTE'
}

/** The path or the query cannot be read. */
export class MalformedUrl extends BadRequest {
  static override code = 'MALFORMED_URL'
}

/** The body cannot be read as what its headers say it is. */
export class MalformedBody extends BadRequest {
  static override code = 'MALFORMED_BODY'
}

/** A body or a query is past `limits.depth` or `limits.fields`. */
export class LimitExceeded extends BadRequest {
  static override code = 'LIMIT_EXCEEDED'
}

/** The body and the query give one key different values. */
export class ConflictingParams extends BadRequest {
  static override code = 'CONFLICTING_PARAMS'
}

/** The role table does not grant the action. */
export class AccessDenied extends Forbidden {
  static override code = 'ACCESS_DENIED'
}

/** Another site made a browser send a POST, and with it the user's credentials. */
export class CrossSiteRequest extends Forbidden {
  static override code = 'CROSS_SITE_REQUEST'
}

/** A pool's queue is full, or the wait for an instance took too long. */
export class PoolExhausted extends ServiceUnavailable {
  static override code = 'POOL_EXHAUSTED'
}

/** A pool was asked for an instance after it was closed. */
export class PoolClosed extends ServiceUnavailable {
  static override code = 'POOL_CLOSED'
}
