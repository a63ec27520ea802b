// One class for each usual status. All of this file is public.

import { HttpError, type HttpErrorOptions } from './http-error.js'

type StatusClass = Pick<typeof HttpError, 'code'> &
  (new (detail?: string, options?: HttpErrorOptions) => HttpError)

function classFor(status: number): StatusClass {
  return class extends HttpError {
    constructor(detail?: string, options?: HttpErrorOptions) {
      super(status, detail, options)
    }
  }
}

export class BadRequest extends classFor(400) {}
export class Unauthorized extends classFor(401) {}
export class PaymentRequired extends classFor(402) {}
export class Forbidden extends classFor(403) {}
export class NotFound extends classFor(404) {}
export class MethodNotAllowed extends classFor(405) {}
export class NotAcceptable extends classFor(406) {}
export class RequestTimeout extends classFor(408) {}
export class Conflict extends classFor(409) {}
export class Gone extends classFor(410) {}
export class PreconditionFailed extends classFor(412) {}
export class PayloadTooLarge extends classFor(413) {}
export class UriTooLong extends classFor(414) {}
export class UnsupportedMediaType extends classFor(415) {}
export class PreconditionRequired extends classFor(428) {}
export class TooManyRequests extends classFor(429) {}
export class InternalServerError extends classFor(500) {}
export class NotImplemented extends classFor(501) {}
export class BadGateway extends classFor(502) {}
export class ServiceUnavailable extends classFor(503) {}
export class GatewayTimeout extends classFor(504) {}
