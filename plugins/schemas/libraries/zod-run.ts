// zod's Standard Schema face runs a schema sync first, and again if it meets a promise. So an
// async check runs twice, and its first rejection ends the process. A schema with the app's own
// code in it is therefore run as a twin, once, with every promise in it watched.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import { andThen, type Eventually } from '../../../lib/support/eventually.js'
import type { Fields } from '../../../lib/support/objects.js'
import type { Fitter } from '../fit.js'
import { pruner } from '../prune.js'
import { Shapes } from '../shape.js'
import { jsonSchemaOf } from './describe.js'
import type { Payload, Zod } from './zod-describe.js'

export type Validate = (
  value: unknown,
  extras?: Extras,
) => Eventually<StandardSchemaV1.Result<unknown>>

/** What the steps that we add to a twin need to know. */
interface Extras {
  fitter?: Fitter
  isAnswer?: boolean
  /** Keys of the whole input that stay, even if `readOnly`. */
  keep?: readonly string[]
  /** Gets what each `preprocess` made of a value, which is what the schema after it was given. */
  preprocessed?: Map<unknown, unknown>
}

type RunContext = Extras & { input?: unknown }

/** @param mustBeSync for a result, which cannot wait */
export function validatorFor(schema: StandardSchemaV1, mustBeSync = false): Validate {
  const standard = schema['~standard']
  if (standard.vendor !== 'zod' || !hasCode(schema, new Set()))
    return (value) => standard.validate(value)

  const twin = twinOf(schema, new Map()) as Zod & StandardSchemaV1
  if (!isZod(schema)) return mustBeSync ? (value) => twin['~standard'].validate(value) : zod3(twin)
  // zod words its issues only at the end of a run, so they are handed to one that does nothing.
  const wording = new twin._zod.constr(twin._zod.def)
  wording._zod.run = ({ value }) => value as Payload
  return (value, extras) =>
    andThen(
      twin._zod.run(
        { value, issues: [] },
        { ...extras, async: mustBeSync ? undefined : true, input: value },
      ),
      (payload) =>
        payload.issues.length > 0
          ? wording['~standard'].validate(payload)
          : { value: payload.value },
    )
}

/** zod 3 has no way to be async only when it must. */
function zod3(schema: object): Validate {
  type Parsed = { data?: unknown; error?: { issues: StandardSchemaV1.Issue[] } }
  return async (value) => {
    const { data, error } = await (
      schema as { safeParseAsync(value: unknown): Promise<Parsed> }
    ).safeParseAsync(value)
    return error ?? { value: data }
  }
}

const isZod = (value: unknown): value is Zod =>
  Object(value) === value && '_zod' in (value as object)

const defOf = (value: unknown): Zod['_zod']['def'] | undefined =>
  isZod(value) ? value._zod.def : (value as { _def?: Zod['_zod']['def'] } | undefined)?._def

function hasCode(value: unknown, seen: Set<unknown>): boolean {
  if (Array.isArray(value)) return value.some((item) => hasCode(item, seen))
  const def = defOf(value)
  if (!def || seen.has(value)) return false
  // Getters may make new schemas without end.
  if (seen.add(value).size > 10_000) return true
  if (def.check === 'custom' || def.fn || def.transform || def.getter || def.effect) return true
  if (def.type === 'pipe') return true
  const shape = (typeof def.shape === 'function' ? def.shape() : def.shape) ?? {}
  return hasCode(
    [...plainValues(def).map(([, inner]) => inner), ...Object.values(shape as object)],
    seen,
  )
}

/** Without running a getter such as that of a default's value. */
function plainValues(def: object): [string, unknown][] {
  return Object.entries(Object.getOwnPropertyDescriptors(def)).map(([key, { value }]) => [
    key,
    value,
  ])
}

function twinOf(schema: unknown, twins: Map<unknown, unknown>): unknown {
  const inner = (value: unknown): unknown => twinOf(value, twins)
  if (Array.isArray(schema)) return schema.map(inner)
  if (schema instanceof Map) return new Map([...schema].map(([key, value]) => [key, inner(value)]))
  if (twins.has(schema) || !hasCode(schema, new Set())) return twins.get(schema) ?? schema
  const def = defOf(schema)!

  const { shape, getter, checks, _cachedInner, ...rest } = Object.getOwnPropertyDescriptors(def)
  for (const one of Object.values(rest)) if ('value' in one) one.value = inner(one.value)
  const copy = Object.defineProperties({} as typeof def, rest)
  // These two are where a schema may lead back to itself, so they wait until they are read.
  if (getter) copy.getter = () => inner((def.getter as () => Zod)())
  if (shape) {
    const fields = (typeof def.shape === 'function' ? def.shape() : def.shape) as Fields
    const lazily = Object.keys(fields).map((key) => [
      key,
      { enumerable: true, get: () => inner(fields[key]) },
    ])
    const twinned: unknown = Object.defineProperties({}, Object.fromEntries(lazily))
    copy.shape = isZod(schema) ? twinned : () => twinned
  }
  if (checks)
    copy.checks = def.checks?.map((one) =>
      isZod(one)
        ? { _zod: Object.create(one._zod, { check: { value: watched(one._zod.check) } }) }
        : one,
    )
  // A sync run throws at a promise, and drops it.
  for (const holder of [
    copy,
    (copy.effect &&= { ...(copy.effect as Fields) }) as Fields | undefined,
  ])
    for (const key of ['transform', 'refinement'])
      if (holder?.[key]) holder[key] = caught(holder[key] as () => unknown)
  if (isZod(schema) && def.type === 'pipe') copy.in = preparingFor(def.out!, copy.in!)

  const twin = isZod(schema)
    ? new schema._zod.constr(copy)
    : Reflect.construct((schema as object).constructor, [copy])
  if (def.type === 'transform') twin._zod.run = releasing(twin._zod.run)
  if (isZod(twin)) twin._zod.run = watched(twin._zod.run)
  else twin._parse = caught(twin._parse.bind(twin))
  return twins.set(schema, twin).get(schema)
}

/** A bare `z.transform()` gets text as it was sent too. */
function releasing(run: Zod['_zod']['run']): Zod['_zod']['run'] {
  return function runReleased(payload, context: RunContext) {
    context.fitter?.release(payload)
    return run(payload, context)
  }
}

function caught<A extends unknown[], R>(run: (...given: A) => R): (...given: A) => R {
  return function runCaught(...given) {
    const result = run(...given)
    if (result instanceof Promise) result.catch(() => {})
    return result
  }
}

/** zod abandons the promises that it has started when it meets a throw, or a branch that passes. */
function watched<A extends unknown[], R>(run: (...given: A) => R): (...given: A) => R {
  return caught(function runWatched(...given) {
    try {
      return run(...given)
    } catch (error) {
      return Promise.reject(error) as R
    }
  })
}

/**
 * The first half of a pipe, whose output is then input to the second: it loses its `readOnly` keys.
 * The app's `preprocess` gets text as it was sent, so what that gives is fitted too.
 */
function preparingFor(second: Zod, first: Zod): Zod {
  const json = jsonSchemaOf(second, 'input')
  if (!json) return first
  const { root, hasReadOnly } = new Shapes(json, 'input', undefined, true)
  const isPreprocess = first._zod.def.type === 'transform'
  if (!isPreprocess && !hasReadOnly) return first

  const step = new first._zod.constr(first._zod.def)
  step._zod.run = function runThenPrepare(payload, context: RunContext) {
    const { fitter, isAnswer, keep = [] } = context
    const isText = isPreprocess && fitter?.release(payload)
    const given = payload.value
    const isTop = given === context.input
    return andThen(first._zod.run(payload, context), (done) => {
      if (isPreprocess && fitter) done.value = fitter.fit(root, done.value, isText ?? false)
      if (hasReadOnly && !isAnswer)
        done.value = pruner(root, 'readOnly', isTop ? keep : [])(done.value)
      if (isPreprocess) context.preprocessed?.set(given, done.value)
      return done
    })
  }
  return step
}
