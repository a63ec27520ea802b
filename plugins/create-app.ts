import type { ServerOptions as HttpsOptions } from 'node:https'
import type { Socket } from 'node:net'
import Fastify, {
  type FastifyHttpOptions,
  type FastifyInstance,
  type FastifyRequest,
  type FastifyServerOptions,
  type RawServerDefault,
} from 'fastify'
import { ERROR_BODIES } from '../lib/errors/bodies.js'
import { errorFor } from '../lib/errors/convert.js'
import type { HttpError } from '../lib/errors/http-error.js'
import { NoRoute } from '../lib/errors/refusals.js'
import type { Rendered } from '../lib/formats/offer.js'
import { quote } from '../lib/formats/position.js'
import { allowHeader, methodNotAllowed } from '../lib/map/allow.js'
import { catalogOf } from '../lib/map/catalog.js'
import { offerOf } from '../lib/map/media.js'
import { configure, settingsOf } from '../lib/map/settings.js'
import { linger } from '../lib/request/hang-up.js'
import { handleError } from '../lib/rescue/rescue.js'
import { withoutUndefined } from '../lib/support/objects.js'
import { anything, checkOptions } from '../lib/support/setup.js'
import { pathOf } from '../lib/support/url.js'
import { keepTicksFast } from './keep-ticks-fast.js'
import { restmap, RESTMAP_OPTIONS, type RestmapOptions } from './restmap.js'
import { toXml } from './xml/convert.js'
import { renderXmlError } from './xml/errors.js'
import { xmlSettingsOf } from './xml/format.js'

export type AppOptions = Omit<FastifyHttpOptions<RawServerDefault>, 'http2'> & {
  https?: HttpsOptions | null
  http2?: boolean
} & RestmapOptions

// Fastify ignores an option that it does not know, so a slip would go unseen.
const FASTIFY_OPTIONS = `ajv allowErrorHandlerOverride allowUnsafeRegex bodyLimit caseSensitive
  childLoggerFactory clientErrorHandler connectionTimeout constraints disableRequestLogging
  exposeHeadRoutes forceCloseConnections frameworkErrors genReqId handlerTimeout http http2
  http2SessionTimeout https ignoreDuplicateSlashes ignoreTrailingSlash keepAliveTimeout
  logController logger loggerInstance maxParamLength maxRequestsPerSocket onConstructorPoisoning
  onProtoPoisoning pluginTimeout querystringParser requestIdHeader requestIdLogLabel requestTimeout
  return503OnClosing rewriteUrl routerOptions schemaController schemaErrorFormatter serializerOpts
  serverFactory trustProxy useSemicolonDelimiter`.split(/\s+/)

/**
 * A Fastify instance with restmap registered. `options` holds Fastify's options and restmap's.
 *
 * @example
 * const app = await createApp({ extensions: true })
 */
export async function createApp(options: AppOptions = {}): Promise<FastifyInstance> {
  checkOptions('options', options, {
    ...Object.fromEntries(FASTIFY_OPTIONS.map((key) => [key, anything])),
    ...RESTMAP_OPTIONS,
  })
  keepTicksFast()
  const given = Object.entries(withoutUndefined(options))
  const part = (ours: boolean): AppOptions =>
    Object.fromEntries(given.filter(([key]) => key in RESTMAP_OPTIONS === ours))

  const app = Fastify(serverOptions(part(false)))
  // Even a silent logger costs every request a child logger and two listeners.
  configure(app, { console: options.logger === undefined && options.loggerInstance === undefined })
  await app.register(restmap, part(true))
  // From onRequest too, since Fastify reads the body before it runs a not-found handler.
  app.setNotFoundHandler({ onRequest: refuseUnknown } as object, refuseUnknown)
  return app
}

function serverOptions(options: AppOptions): FastifyServerOptions {
  const {
    requestTimeout = 60_000,
    ignoreTrailingSlash = true,
    maxParamLength = 2048,
    ...others
  } = options
  // Node looks for overdue requests only every 30 s, and never times one out before its headers.
  const timeouts = requestTimeout && {
    requestTimeout,
    headersTimeout: Math.min(requestTimeout, 60_000),
    connectionsCheckingInterval: Math.min(Math.ceil(requestTimeout / 4), 5000),
  }
  const transport = options.https ? 'https' : 'http'
  return {
    // A request that reaches an open connection during shutdown is served, not refused.
    return503OnClosing: false,
    frameworkErrors: handleError,
    clientErrorHandler: refuseUnreadable,
    ...others,
    requestTimeout,
    [transport]: { ...(timeouts || {}), ...options[transport] },
    routerOptions: { ignoreTrailingSlash, maxParamLength, ...options.routerOptions },
  }
}

function refuseUnknown({ server, method, url }: FastifyRequest): never {
  // The router has no routes at all for a method such as PROPFIND.
  const endpoints = server.supportedMethods.includes(method)
    ? undefined
    : catalogOf(server)!.at(pathOf(url))
  throw endpoints
    ? methodNotAllowed(method, allowHeader(endpoints))
    : new NoRoute(`Nothing is at ${quote(pathOf(url))}.`)
}

const UNREADABLE: Record<string, [number, string]> = {
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request took too long to arrive.'],
  HPE_HEADER_OVERFLOW: [431, 'The URL and headers are too large.'],
}

/** Node gives up on these before there is a request, so no hook or rescue handler can see them. */
function refuseUnreadable(
  this: FastifyInstance,
  cause: Error & { code?: string },
  socket: Socket,
): void {
  // Whatever a caller goes on sending is reported as one more error.
  if (socket.writableEnded) return
  const response = (socket as { _httpMessage?: { headersSent: boolean } })._httpMessage
  if (!socket.writable || response?.headersSent) return void socket.destroy()

  const error = errorFor(...(UNREADABLE[cause.code!] ?? [400, 'The request is not valid HTTP.']))
  const [type, body] = renderUnasked(this, error)
  socket.write(
    `HTTP/1.1 ${error.status} ${error.title}\r\nConnection: close\r\nContent-Type: ${type}\r\n` +
      `Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`,
  )
  // The rest of a late request must not arrive and be acted on after its 408.
  if (error.status === 408) socket.destroy()
  else linger(socket)
}

/** With no request to go by, an error has the default format, and a built-in body. */
function renderUnasked(scope: FastifyInstance, error: HttpError): Rendered {
  const { errorFormat } = settingsOf(scope)
  const name = typeof errorFormat === 'function' ? 'problem' : errorFormat
  const fields = ERROR_BODIES[name](error)
  const { fallback } = offerOf(scope)
  const prefix = name === 'problem' ? 'application/problem+' : 'application/'
  if (!xmlSettingsOf(fallback)) return [`${prefix}json`, JSON.stringify(fields)]
  return [`${prefix}xml`, renderXmlError(fallback, error, fields, name)?.[1] ?? toXml(fields)]
}
