// Makes values that a schema allows, and says what an action should get for them.
import fc from 'fast-check'
import { fieldOf, isObject, mapValues } from './schemas.js'

const PIECES = ['tea', 'é', '日本', ' x', '&', '<b>', '"', "'", '+', '%41', ',', '=', '/', '?', '#']
const KEYS = ['red', 'dark_blue', 'sea-green', 'Size']
const FORMATS = {
  date: '2031-04-05',
  'date-time': '2031-04-05T06:07:08Z',
  email: 'ann+tea@example.com',
}

/**
 * A `full` value has every optional field. A `flat` one is for a query or a form, where OpenAPI has
 * no way to write `null`, an empty list or an empty object.
 */
export function sample(schemas, schema, options, depth = 0) {
  const { random, flat } = options
  const branches = schemas.branches(schema).filter(({ type }) => !(flat && type === 'null'))
  for (let tries = 0; tries < 50; tries++) {
    const value = sampleBranch(schemas, random.pick(branches), options, depth)
    const empty = value === null || (isObject(value) && !Object.keys(value).length)
    if (!(flat && empty && depth) && !schemas.misfit(schema, value)) return value
  }
  throw new Error(`found no value for ${JSON.stringify(schema)}`)
}

function sampleBranch(schemas, branch, options, depth) {
  const { random, flat, full } = options
  const inner = (schema) => sample(schemas, schema, options, depth + 1)
  const some = (make) => Array.from({ length: full ? 2 : random.below(2) + Number(flat) }, make)
  if ('const' in branch) return branch.const
  if (branch.enum) return random.pick(branch.enum)

  switch (branch.type) {
    case 'null':
      return null
    case 'boolean':
      return random.oneIn(2)
    case 'integer':
      return (branch.minimum ?? -5) + random.below(20)
    case 'number':
      return (branch.minimum ?? -5) + random.below(80) / 4
    case 'array':
      return some(() => inner(branch.items ?? {}))
    case 'object': {
      const wanted = ([key, { readOnly }]) =>
        !readOnly && (branch.required?.includes(key) || (depth < 3 && (full || random.oneIn(2))))
      const entries = Object.entries(branch.properties ?? {}).filter(wanted)
      const others = branch.additionalProperties
      if (others) entries.push(...some(() => [random.pick(KEYS), others]))
      return mapValues(Object.fromEntries(entries), inner)
    }
    default:
      return sampleText(branch, random)
  }
}

function sampleText({ format, pattern, minLength = 1, contentMediaType }, random) {
  if (format in FORMATS) return FORMATS[format]
  if (format === 'binary') {
    return new File([`bytes ${random.below(100)}`], 'a.bin', { type: contentMediaType })
  }
  if (pattern) {
    return fc.sample(fc.stringMatching(RegExp(pattern)), { seed: random.below(1e9), numRuns: 1 })[0]
  }
  let text = 'a'
  while (text.length < minLength || !random.oneIn(3)) text += random.pick(PIECES)
  return text
}

export function withDefaults(schemas, schema, value) {
  if (!schema || !(Array.isArray(value) || isObject(value))) return value
  const branch = schemas.branchOf(schema, value)
  if (Array.isArray(value)) return value.map((item) => withDefaults(schemas, branch.items, item))
  const defaults = Object.entries(branch.properties ?? {})
    .filter(([, field]) => 'default' in field)
    .map(([key, field]) => [key, field.default])
  return {
    ...Object.fromEntries(defaults),
    ...mapValues(value, (field, key) => withDefaults(schemas, fieldOf(branch, key), field)),
  }
}

/** The value with each file as its text, so that two can be compared. */
export async function comparable(value) {
  if (value instanceof Blob) return value.text()
  if (Buffer.isBuffer(value)) return String(value)
  if (Array.isArray(value)) return Promise.all(value.map(comparable))
  if (typeof value !== 'object' || !value) return value
  const entries = Object.entries(value).map(async ([key, field]) => [key, await comparable(field)])
  return Object.fromEntries(await Promise.all(entries))
}
