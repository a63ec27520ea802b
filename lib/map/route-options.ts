// The Fastify route options that a resource gives in `route`.

import type { RouteShorthandOptions } from 'fastify'
import { type Fields, toList } from '../support/objects.js'
import { anObject, anything, checkDefinedOptions, nearMiss, SetupError } from '../support/setup.js'

const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
  'onResponse',
  'onError',
  'onTimeout',
  'onRequestAbort',
]
const OTHERS = [
  'bodyLimit',
  'handlerTimeout',
  'logLevel',
  'logSerializers',
  'childLoggerFactory',
  'constraints',
  'prefixTrailingSlash',
]
/** Ours to set, or of no effect on a resource. Any other key may be a plugin's, such as `sse`. */
const REFUSED =
  `method url path handler exposeHeadRoute attachValidation validatorCompiler serializerCompiler
  schemaErrorFormatter filters schemas skip rescue before around after`.split(/\s+/)

const KINDS = {
  ...Object.fromEntries([...HOOKS, ...OTHERS].map((key) => [key, anything])),
  config: anObject,
  schema: anObject,
}

/** Options that would seem to work and not, each with what to use in its place. */
const MISPLACED: [path: string[], instead: string][] = [
  [['errorHandler'], 'rescue'],
  [['config', 'skip'], 'skip'],
  [['websocket'], 'route.wsHandler'],
  [['rateLimit'], 'route.config.rateLimit'],
  [['cors'], 'route.config.cors'],
  ...['body', 'params', 'querystring', 'query', 'response'].map((part): [string[], string] => [
    ['schema', part],
    'schemas',
  ]),
]

export function pluginKeys(options: object): string[] {
  return Object.keys(options).filter(
    (key) => !REFUSED.includes(key) && !nearMiss(key, Object.keys(KINDS)),
  )
}

/** @param routes each class's `route`, base first. Hooks add up; `config` and `schema` merge. */
export function mergeRouteOptions(
  routes: unknown[],
  action: string,
  label: string,
): RouteShorthandOptions {
  const merged: Fields = {}
  for (const route of routes) {
    const options = ((typeof route === 'function' ? route(action) : route) ?? {}) as Fields
    for (const [path, instead] of MISPLACED) {
      if (path.reduce((inside, key) => inside?.[key] as Fields, options) === undefined) continue
      throw new SetupError(
        `in ${label}, route.${path.join('.')} has no effect. Use the resource's "${instead}".`,
      )
    }
    const ofPlugins = pluginKeys(options).map((key) => [key, anything])
    checkDefinedOptions(`in ${label}, route`, options, {
      ...KINDS,
      ...Object.fromEntries(ofPlugins),
    })
    for (const [key, value] of Object.entries(options)) {
      if (HOOKS.includes(key)) merged[key] = [...toList(merged[key]), ...toList(value)]
      else if (key === 'config' || key === 'schema')
        merged[key] = { ...(merged[key] as Fields), ...(value as Fields) }
      else merged[key] = value
    }
  }
  return merged
}
