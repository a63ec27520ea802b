// A value without the keys that its schema does not declare. No value is altered.

import { type Fields, isFields, jsonView, setField } from '../support/objects.js'
import type { Shape } from './shape.js'

/** Whether pruning would change nothing. It mostly would not, and looking costs less than copying. */
export function isPruned(shape: Shape | undefined, value: unknown): boolean {
  if (!shape || shape.secret) return false
  if (typeof value !== 'object' || value === null) return typeof value !== 'function'
  return shape.opaque || holdsOnlyPruned(shape, value)
}

function holdsOnlyPruned(shape: Shape, value: object): boolean {
  if (shape.choices) return false
  if ('toJSON' in value) return value instanceof Date
  const prototype: unknown = Object.getPrototypeOf(value)
  if (prototype === Array.prototype) {
    const list = value as unknown[]
    if (!shape.types?.has('array')) return false
    for (let i = 0; i < list.length; i++) if (!isPruned(shape.item(i), list[i])) return false
    return true
  }
  if (prototype !== Object.prototype) return false
  let place = 0
  for (const key in value) {
    if (!isPruned(shape.fieldAt(place++, key), (value as Fields)[key])) return false
  }
  return shape.defaults.length === 0 || shape.defaults.every(([key]) => Object.hasOwn(value, key))
}

/** For input. With `fill`, absent keys get their defaults. */
export function pruneInput(shape: Shape | undefined, value: unknown, fill: boolean): unknown {
  if (typeof value !== 'object' || value === null || !shape || shape.opaque) return value
  if (Array.isArray(value)) {
    const narrowed = shape.narrow(value)
    return value.map((item, index) => pruneInput(narrowed.item(index), item, fill))
  }
  if (!isFields(value)) return value

  const narrowed = shape.narrow(value)
  const kept: Fields = {}
  for (const key of Object.keys(value)) {
    const field = narrowed.field(key)
    if (field) setField(kept, key, pruneInput(field, value[key], fill))
  }
  if (!fill) return kept
  for (const [key, preset] of narrowed.defaults) {
    if (Object.hasOwn(kept, key)) continue
    const copy = typeof preset === 'object' ? structuredClone(preset) : preset
    setField(kept, key, pruneInput(narrowed.field(key), copy, true))
  }
  return kept
}

/** For a result, which nothing validates. So a value of the wrong kind must not slip by whole. */
export function pruneResult(shape: Shape | undefined, result: unknown, key = ''): unknown {
  if (typeof result !== 'object' || result === null || shape?.opaque) return result
  const value = jsonView(result, key)
  if (typeof value !== 'object' || value === null) return value
  let narrowed = shape?.narrow(value, true)
  if (Array.isArray(value)) {
    const describesItems =
      narrowed?.takes('array') && (narrowed.types || narrowed.properties.size === 0)
    return value.map((item, index) =>
      pruneResult(describesItems ? narrowed!.item(index) : shape, item),
    )
  }
  if (narrowed && !narrowed.takes('object')) narrowed = narrowed.item(0)?.narrow(value, true)

  const kept: Fields = {}
  for (const name of Object.keys(value)) {
    const field = narrowed?.field(name)
    if (field && !field.secret)
      setField(kept, name, pruneResult(field, (value as Fields)[name], name))
  }
  return kept
}

/**
 * `value` with only the keys that `model` has, at any depth. Given the model's shape, a key that
 * the shape does not declare stays too: a transform made it, not a default.
 */
export function keysOf(model: unknown, value: unknown, shape?: Shape): unknown {
  if (Array.isArray(value) && Array.isArray(model)) {
    return value.map((item, index) => keysOf(model[index], item, shape?.narrow(model).item(index)))
  }
  if (typeof value !== 'object' || value === null || value === model || !isFields(model))
    return value
  const narrowed = shape?.narrow(model)
  const kept: Fields = {}
  for (const [key, item] of Object.entries(value)) {
    const field = narrowed?.field(key)
    if (Object.hasOwn(model, key)) setField(kept, key, keysOf(model[key], item, field))
    else if (narrowed && !field) setField(kept, key, item)
  }
  return kept
}
