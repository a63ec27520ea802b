// One class for each usual status. All of this file is public.

import { HttpError, type HttpErrorOptions } from './http-error.js'

type StatusClass = Pick<typeof HttpError, 'code'> &
  (new (detail?: string, options?: HttpErrorOptions) => HttpError)

function withStatus(status: number): StatusClass {
  return class extends HttpError {
    constructor(detail?: string, options?: HttpErrorOptions) {
      super(status, detail, options)
    }
  }
}

export class BadRequest extends withStatus(400) {}
export class Unauthorized extends withStatus(401) {}
export class PaymentRequired extends withStatus(402) {}
export class Forbidden extends withStatus(403) {}
export class NotFound extends withStatus(404) {}
export class MethodNotAllowed extends withStatus(405) {}
export class NotAcceptable extends withStatus(406) {}
export class RequestTimeout extends withStatus(408) {}
export class Conflict extends withStatus(409) {}
export class Gone extends withStatus(410) {}
export class PreconditionFailed extends withStatus(412) {}
export class PayloadTooLarge extends withStatus(413) {}
export class UriTooLong extends withStatus(414) {}
export class UnsupportedMediaType extends withStatus(415) {}
export class PreconditionRequired extends withStatus(428) {}
export class TooManyRequests extends withStatus(429) {}
export class InternalServerError extends withStatus(500) {}
export class NotImplemented extends withStatus(501) {}
export class BadGateway extends withStatus(502) {}
export class ServiceUnavailable extends withStatus(503) {}
export class GatewayTimeout extends withStatus(504) {}
