// The errors that an action may answer with, and their codes.

import type { FastifyRequest } from 'fastify'
import { ERROR_BODIES } from '../../lib/errors/bodies.js'
import { errorFor, withStatus } from '../../lib/errors/convert.js'
import { HttpError } from '../../lib/errors/http-error.js'
import { Invalid } from '../../lib/errors/invalid.js'
import * as refusals from '../../lib/errors/refusals.js'
import * as statuses from '../../lib/errors/statuses.js'
import { render } from '../../lib/formats/offer.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import { warn } from '../../lib/map/log.js'
import { offerOf } from '../../lib/map/media.js'
import {
  type ErrorClass,
  findRescuer,
  type RescueRule,
  rescueRules,
} from '../../lib/map/rescue-table.js'
import { settingsOf } from '../../lib/map/settings.js'
import { lineage } from '../../lib/support/objects.js'
import type { Access } from '../authorize/access.js'
import type { Components } from './components.js'
import { type Content, contentOf, Described } from './content.js'
import { ERROR_SCHEMAS, RAILS_ERRORS_IN_XML } from './error-schemas.js'

/** The codes of each status. */
export function errorCodes(
  endpoint: Endpoint,
  access: Access,
  hasBody: boolean,
  isConditional: boolean,
): Map<number, Set<string | number>> {
  const { scope, resource, action, method, template, schemas, pool } = endpoint
  const ofPipeline: (number | ErrorClass | false | undefined)[] = [
    refusals.MalformedUrl,
    refusals.LimitExceeded,
    ...(hasBody
      ? [
          refusals.ConflictingParams,
          refusals.MalformedBody,
          statuses.PayloadTooLarge,
          statuses.UnsupportedMediaType,
        ]
      : []),
    ...access.signIns.map(({ status }) => status),
    access.challenge !== undefined && 401,
    access.isGoverned && !access.isOpenToGuests && refusals.AccessDenied,
    access.signIns.length > 0 && method === 'POST' && refusals.CrossSiteRequest,
    template.variables.length > 0 && statuses.NotFound,
    statuses.NotAcceptable,
    (schemas.params ?? schemas.body) && Invalid,
    pool && refusals.PoolExhausted,
  ]
  const ofAction = [...(schemas.errors ?? []), isConditional && statuses.PreconditionFailed]

  const codes = new Map<number, Set<string | number>>()
  const add = ({ status, code }: HttpError): unknown =>
    codes.set(status, (codes.get(status) ?? new Set()).add(code))
  const scoped = rescueRules.layers(scope)
  for (const [listed, rules] of [
    [ofPipeline, scoped],
    [ofAction, [...resource.rescues, ...scoped]],
  ] as const) {
    for (const one of listed) {
      if (!one) continue
      const answer = answerTo(typeof one === 'number' ? errorFor(one) : sampleOf(one), rules)
      if (answer) add(answer)
      else
        warn(
          scope,
          `in ${resource.label}, schemas.${action}.errors lists ${(one as ErrorClass).name}, whose status cannot be known. List the status in its place.`,
        )
    }
  }
  for (const { status, matchers } of resource.rescues.flat()) {
    if (status === undefined) continue
    for (const matcher of matchers.length > 0 ? matchers : [Error])
      add(withStatus(typeof matcher === 'function' ? sampleOf(matcher) : undefined, status))
  }
  return codes
}

function answerTo(error: Error, rules: readonly RescueRule[][]): HttpError | undefined {
  const known = error instanceof HttpError ? error : undefined
  const status = findRescuer(rules, error, known, [])?.rule.status
  return status === undefined ? known : withStatus(error, status)
}

/** An error of a class, as near as can be had without knowing its constructor's arguments. */
function sampleOf(Class: ErrorClass): Error {
  if (Class.prototype instanceof HttpError) {
    for (const Base of lineage(Class) as (new () => Error)[]) {
      try {
        return Reflect.construct(Base, [], Class) as Error
      } catch {
        // It needs arguments. Its base may not, and still gives the status and the static code.
      }
    }
  }
  return Class.prototype instanceof HttpError
    ? new Error()
    : (Object.create(Class.prototype) as Error)
}

export function errorContent(endpoint: Endpoint, components: Components): Content {
  const { errorFormat, errorSchema } = settingsOf(endpoint.scope)
  const schema = typeof errorFormat === 'string' ? ERROR_SCHEMAS[errorFormat] : (errorSchema ?? {})
  const described = new Described(schema, 'output', endpoint, components)
  const asProblem = (type: string): string =>
    type === 'application/json'
      ? 'application/problem+json'
      : type.endsWith('/xml')
        ? 'application/problem+xml'
        : type
  const offer = offerOf(endpoint.scope)
  // A format such as CSV may have no way to write an error, which then goes out as JSON.
  const types = offer.types.filter((type) => {
    try {
      return (
        /\/(?:json|xml)$/.test(type) ||
        render(offer.forType(type)!, ERROR_BODIES.problem(errorFor(400)), {} as FastifyRequest)
      )
    } catch {
      return false
    }
  })
  return contentOf(
    errorFormat === 'problem' ? [...new Set(types.map(asProblem))] : types,
    components,
    'Error',
    (isXml) =>
      !isXml ? described.json() : errorFormat === 'rails' ? RAILS_ERRORS_IN_XML : described.xml(),
  )
}
