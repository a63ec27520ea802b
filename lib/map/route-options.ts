// The Fastify route options that a resource gives in `route`.

import type { RouteShorthandOptions } from 'fastify'
import { type Fields, toList } from '../support/objects.js'
import { anObject, anything, checkGuards, SetupError } from '../support/setup.js'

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
// Plugins that read their options from the route itself. Most read `config`.
const OF_PLUGINS = ['compress', 'helmet', 'links']

const KINDS = {
  ...Object.fromEntries([...HOOKS, ...OTHERS, ...OF_PLUGINS].map((key) => [key, anything])),
  config: anObject,
  schema: anObject,
}

/** Options that would seem to work and not, each with what to use in its place. */
const MISPLACED: [path: string[], instead: string][] = [
  [['errorHandler'], 'rescue'],
  [['config', 'skip'], 'skip'],
  ...['body', 'params', 'querystring', 'query', 'response'].map((part): [string[], string] => [
    ['schema', part],
    'schemas',
  ]),
]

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
    checkGuards(`in ${label}, route`, options, KINDS)
    for (const [key, value] of Object.entries(options)) {
      if (HOOKS.includes(key)) merged[key] = [...toList(merged[key]), ...toList(value)]
      else if (key === 'config' || key === 'schema')
        merged[key] = { ...(merged[key] as Fields), ...(value as Fields) }
      else merged[key] = value
    }
  }
  return merged
}
