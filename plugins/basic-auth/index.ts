import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { APOLOGY, asError, errorFor } from '../../lib/errors/convert.js'
import { HttpError } from '../../lib/errors/http-error.js'
import { Mask } from '../../lib/errors/mask.js'
import { CrossSiteRequest } from '../../lib/errors/refusals.js'
import type { Principal } from '../../lib/map/context.js'
import { exchangeOf } from '../../lib/request/exchange.js'
import { endpointHooks } from '../../lib/request/plan.js'
import { secrets } from '../../lib/request/report.js'
import { isPending } from '../../lib/support/eventually.js'
import { isBinary } from '../streams/kinds.js'
import { credentialReader } from './credentials.js'
import { isForged, isPreflight } from './cross-site.js'
import { type BasicAuthOptions, verifierFrom } from './options.js'
import { signInHook, signIns } from './sign-ins.js'

/**
 * Guards every route in its scope with HTTP Basic authentication. Serve it over TLS only.
 *
 * @example
 * await app.register(basicAuth, { realm: 'shop', verify: (name, password) => findUser(name, password) })
 */
export const basicAuth: FastifyPluginAsync<BasicAuthOptions> = fp(
  async function basicAuth(fastify: FastifyInstance, options: BasicAuthOptions) {
    const verify = verifierFrom(options)
    const { realm = 'restmap', optional = false, origins = [], proxyMode = false } = options
    const header =
      options.header?.toLowerCase() ?? (proxyMode ? 'proxy-authorization' : 'authorization')
    const [status, challengeHeader] = proxyMode
      ? [407, 'proxy-authenticate']
      : [401, 'www-authenticate']
    const challenge = `Basic realm="${realm.replace(/["\\]/g, '\\$&')}", charset="UTF-8"`
    const readCredentials = await credentialReader(fastify, header, options.strictCredentials)

    const refusal = (detail: string): HttpError =>
      errorFor(status, detail, { headers: { [challengeHeader]: challenge } })
    const demand = (): HttpError => refusal('Sign in to do this.')
    signIns.add(fastify, { optional, status, demand, header })
    endpointHooks.add(fastify, signInHook)

    fastify.addHook('onRequest', function authenticate(request, reply, done) {
      if (isExempt(request) || isPreflight(request)) return done()
      if (isForged(request, origins))
        return done(new CrossSiteRequest('A page on another site may not post here.'))
      const sent = request.headers[header]
      if (sent === undefined) return done(optional ? undefined : demand())
      // Another way to sign in may have taken the header already.
      if (optional && request.principal && !/^\s*basic/i.test(String(sent))) return done()
      const credentials = readCredentials(request, reply)
      if (!credentials) return done(refusal('The credentials are not in the Basic form.'))

      const [username, password] = credentials
      const fail = (thrown: unknown): void =>
        done(verifyFailure(thrown, request, [password, String(sent)]))
      let principal: Principal | undefined
      try {
        const found = verify(username, password, request)
        if (isPending(found)) {
          const later = Promise.resolve(found).then((one) => toPrincipal(one, username))
          return void later.then((one) => done(signIn(request, one)), fail)
        }
        principal = toPrincipal(found, username)
      } catch (thrown) {
        return fail(thrown)
      }
      done(signIn(request, principal))
    })

    /** Gives the refusal, if `verify` found no one. */
    function signIn(request: FastifyRequest, principal: Principal | undefined): Error | undefined {
      request.principal = principal
      return principal ? undefined : refusal('The username or password is wrong.')
    }

    // A preflight that no CORS plugin answered has no credentials, so it must reach no handler.
    fastify.addHook('preParsing', function endPreflight(request, reply, _payload, done) {
      if (isPreflight(request) && !isExempt(request)) reply.code(204).send()
      else done()
    })

    fastify.addHook('onSend', function addChallenge(_request, reply, _payload, done) {
      if (reply.statusCode === status && !reply.hasHeader(challengeHeader))
        reply.header(challengeHeader, challenge)
      done()
    })
  },
  { name: 'restmap-basic-auth', fastify: '5.x' },
)

function isExempt(request: FastifyRequest): boolean {
  const { skip } = request.routeOptions.config
  return request.is404 || (Array.isArray(skip) && skip.includes('authenticate'))
}

function toPrincipal(found: unknown, username: string): Principal | undefined {
  if (found instanceof Error) throw found
  // The rows of a query that found no one are truthy too, and so is a fetch's 401.
  if (Array.isArray(found) || isBinary(found) || typeof found === 'function') {
    throw new TypeError("basicAuth's verify must return one principal, or something falsy.")
  }
  return (found === true ? { username } : found || undefined) as Principal | undefined
}

function verifyFailure(thrown: unknown, request: FastifyRequest, credentials: string[]): Error {
  const exchange = exchangeOf(request)
  exchange.state.enter('filters')
  secrets.set(exchange, credentials)
  if (thrown instanceof HttpError || request.server.hasDecorator('rescue')) return asError(thrown)
  // Fastify's own error handler would show the caller the error's text.
  return errorFor(500, APOLOGY, { cause: new Mask(credentials).copy(thrown) })
}
