// Most values are plain objects and lists, at places that have no union. Such a place gets a visit
// of its own, which goes straight to the copy:
//
//   if (value.constructor !== Object) return general(value, …)
//   return new Copy(value, …)
//
// It is written as code, since V8 tunes all the closures of one function as if they were one.

import type { Copier, Visit } from './copier.js'
import { hasForks } from './narrow.js'
import type { Shape } from './shape.js'

const BODIES = {
  object: `
    if (Class !== Object || Array.isArray(value)) return general(value, context, label)
    return new inner(value, context, label)`,
  array: `
    if (Class !== Array || !Array.isArray(value)) return general(value, context, label)
    const copy = []
    for (let index = 0; index < value.length; index++) {
      const item = value[index]
      copy.push(typeof item === 'object' && item !== null ? inner(item, context, label) : item)
    }
    return copy`,
}

const READ = 'const { constructor: Class, toJSON } = value'
/**
 * A result is often `{ ...row, more }`, which Node 20 gives a new hidden class each time. V8 would
 * tune a plain read for each one, in vain. Further in, the plain read is the faster.
 */
const READ_AT_TOP = `const Class = Reflect.get(value, 'constructor'), toJSON = Reflect.get(value, 'toJSON')`

/** V8 takes functions of the same text for one, so each has a number. */
let count = 0

/**
 * @param general deals with any value
 * @param copierFor gives the place's copier, if `general` would do no more than copy with that
 */
export function withShortCut<Context>(
  shape: Shape,
  general: Visit<Context>,
  copierFor: (value: object, context: Context) => Copier<Context> | undefined,
): Visit<Context> {
  const type = (['object', 'array'] as const).find((one) => shape.takes(one))
  if (!type || hasForks(shape)) return general
  const body = BODIES[type]

  function write(copier: Copier<Context> | undefined): Visit<Context> {
    const inner = type === 'object' ? copier?.Copy : copier?.everyItem
    if (!inner) return general
    const code = `return function visit${++count}(value, context, label) {
      ${shape === shape.family.root ? READ_AT_TOP : READ}
      if (typeof toJSON === 'function') return general(value, context, label)
      ${body}
    }`
    return new Function('general', 'inner', code)(general, inner)
  }

  // Not before a value comes, since a schema may be large, or lead back to itself.
  let visit: Visit<Context> | undefined
  return (value, context, label) =>
    (visit ??= write(copierFor(value, context)))(value, context, label)
}
