import type { FastifyInstance } from 'fastify'
import { MalformedBody } from '../errors/refusals.js'
import { type Fields, isFields } from '../support/objects.js'

/** Fastify's check on `__proto__` and `constructor.prototype`, which ordinary routes rely on. */
export function refusePoisoning(value: unknown, config: FastifyInstance['initialConfig']): void {
  if (!Array.isArray(value) && !isFields(value)) return
  const fields = value as Fields
  const apply = (key: string, action = 'error'): void => {
    if (action === 'remove') delete fields[key]
    else if (action === 'error') throw new MalformedBody(`The key "${key}" is not accepted here.`)
  }
  if (Object.hasOwn(fields, '__proto__')) apply('__proto__', config.onProtoPoisoning)
  const { constructor } = fields
  if (isFields(constructor) && Object.hasOwn(constructor, 'prototype'))
    apply('constructor', config.onConstructorPoisoning)
  for (const item of Object.values(fields)) refusePoisoning(item, config)
}
