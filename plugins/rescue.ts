import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import type { ErrorFormat } from '../lib/errors/bodies.js'
import { errorFor } from '../lib/errors/convert.js'
import {
  type ErrorMatcher,
  type Matched,
  type RescueHandler,
  rescueRule,
  rescueRules,
} from '../lib/map/rescue-table.js'
import { configure } from '../lib/map/settings.js'
import { exchangeOf } from '../lib/request/exchange.js'
import { senders } from '../lib/request/plan.js'
import { report, type Reporter, reporters } from '../lib/request/report.js'
import { watchHandlers } from '../lib/rescue/origin.js'
import { handleError } from '../lib/rescue/rescue.js'
import { sealWhenReady } from '../lib/support/scope.js'
import {
  aBoolean,
  aFunction,
  aSchema,
  check,
  checkOptions,
  either,
  exactly,
} from '../lib/support/setup.js'
import { streamSender } from './streams/send.js'

export interface RescueOptions {
  /** The body of error responses. Default `'problem'`, which is RFC 9457. */
  errorFormat?: ErrorFormat
  /** Describes the body of a custom `errorFormat`, for OpenAPI. */
  errorSchema?: object
  /** Shows callers an unexpected error's message and stack. Default: `NODE_ENV` is `development`. */
  debug?: boolean
}

declare module 'fastify' {
  interface FastifyInstance {
    /**
     * Answers errors of a class, a name or a code, with a status or a handler.
     *
     * @example
     * app.rescue(RecordNotFound, 404)
     * app.rescue(Declined, (error) => new Conflict(error.message))
     */
    rescue<const M extends ErrorMatcher | readonly ErrorMatcher[]>(
      errors: M,
      answer: number | RescueHandler<Matched<M>>,
    ): this
    /**
     * Is told of each request that ends in a 5xx.
     *
     * @example
     * app.addReporter((error) => tracker.send(error))
     */
    addReporter(reporter: Reporter): this
  }
}

export const RESCUE_OPTIONS = {
  errorFormat: either(exactly('problem', 'jsonapi', 'envelope', 'rails'), aFunction),
  errorSchema: aSchema,
  debug: aBoolean,
}

function addRescue(this: FastifyInstance, errors: unknown, answer: unknown): FastifyInstance {
  rescueRules.add(this, rescueRule('rescue()', errors, answer))
  return this
}

function addReporter(this: FastifyInstance, reporter: Reporter): FastifyInstance {
  check("addReporter()'s argument", reporter, aFunction)
  reporters.add(this, reporter)
  return this.addHook('onSend', reportBareStatus)
}

/** For a 5xx that the app sets by itself, with no error. */
function reportBareStatus(
  request: FastifyRequest,
  reply: FastifyReply,
  _: unknown,
  done: () => void,
): void {
  if (reply.statusCode >= 500) {
    const exchange = exchangeOf(request, reply)
    report(exchange, exchange.rescue?.error ?? errorFor(reply.statusCode))
  }
  done()
}

/**
 * `app.rescue`, `app.addReporter`, and one format for every error in the scope.
 *
 * @example
 * await fastify.register(rescue, { errorFormat: 'jsonapi' })
 */
export const rescue: FastifyPluginAsync<RescueOptions> = fp(
  async function rescue(fastify: FastifyInstance, options: RescueOptions) {
    checkOptions('rescue', options, RESCUE_OPTIONS)
    configure(fastify, options)
    if (fastify.errorHandler.name !== `bound ${handleError.name}`)
      fastify.setErrorHandler(handleError)
    if (fastify.hasDecorator('rescue')) return
    fastify.decorate('rescue', addRescue)
    fastify.decorate('addReporter', addReporter)
    watchHandlers(fastify)
    // A rescue handler may answer with bytes or a stream.
    senders.add(fastify, streamSender)
    sealWhenReady(fastify)
  },
  { name: 'restmap-rescue', fastify: '5.x' },
)
