// Values for a shape. They follow from a list of dice, which shrinks apart from the shape.

import fc from 'fast-check'
import { branchesOf, field, operatorsOf } from './shapes.js'

export const SECRET = 'hunter2'
export const COLOURS = ['red', 'green']
export const dice = fc.array(fc.nat(59), { minLength: 1, maxLength: 24, size: 'max' })

const SCALARS = {
  string: ['x', '007', 'true', 'a,b', ' é&<📦 ', '2031-04-05', ''],
  integer: [1, 0, -12, 2 ** 40],
  number: [1.5, 0, -3, 1e-7],
  boolean: [true, false],
  enum: COLOURS,
}

/**
 * `clean` has declared keys only, and `planted` is the same with secrets under other keys. `plain`
 * says whether it is still unambiguous when every value is text.
 *
 * With `everyKey`, none is left out. With `hide`, it is a result: a hidden field counts as a secret,
 * a `readOnly` one is kept, and `planted` has Sets and Maps. With `fill`, `clean` has the defaults of
 * the keys that were left out.
 */
export function sample(root, rolls, { everyKey = false, hide = false, fill = false } = {}) {
  let [rolled, plain] = [0, true]
  const pick = (choices) => choices[rolls[rolled++ % rolls.length] % choices.length]
  const same = (value) => ({ clean: value, planted: value })

  function list(shapes) {
    const items = shapes.map(value)
    if (items.length === 0) plain = false
    return { clean: items.map(({ clean }) => clean), planted: items.map(({ planted }) => planted) }
  }

  function object(fields, strangers = ['password'], fills = fill) {
    const [clean, planted] = [{}, {}]
    for (const { key, shape, presence, hidden, readOnly } of fields) {
      if (presence !== 'required' && !everyKey && pick([false, true])) {
        if (fills && presence === 'default') clean[key] = defaultOf(shape)
        continue
      }
      const one = value(shape)
      planted[key] = one.planted
      if (readOnly && !hide) continue
      if (!(hide && hidden)) clean[key] = one.clean
      else if (shape.type === 'string') planted[key] = SECRET
    }
    if (Object.keys(clean).length === 0) plain = false
    for (const key of strangers)
      if (!fields.some((one) => one.key === key) && pick([true, true, false])) planted[key] = SECRET
    return { clean, planted }
  }

  function value(shape) {
    switch (shape.kind) {
      case 'scalar':
        return same(pick(SCALARS[shape.type]))
      case 'tag':
        return same(pick(shape.values))
      case 'object':
        return object(shape.fields)
      case 'tagged':
      case 'keyed': {
        const branches = branchesOf(shape)
        // On the way in, a key of an untaken `then` or `else` is declared, and neither gives defaults.
        const isDeclared = (key) =>
          !hide && shape.by === 'condition' && branches.flat().some((one) => one.key === key)
        const strangers = ['password', 'a', 'b', 'c'].filter((key) => !isDeclared(key))
        return object(pick(branches), strangers, fill && shape.by !== 'condition')
      }
      case 'both':
        return object(shape.branches.flat())
      case 'tree': {
        const items = Array(shape.level === 2 ? 0 : pick([1, 0, 2]))
        const kids = {
          kind: 'tuple',
          items: items.fill({ ...shape, level: (shape.level ?? 0) + 1 }),
        }
        return object(items.length > 0 ? [...shape.fields, field('kids', kids)] : shape.fields)
      }
      case 'expression': {
        const level = shape.level ?? 0
        const items = Array(level === 2 ? 0 : pick([1, 2, 0])).fill({ ...shape, level: level + 1 })
        const fields = pick(operatorsOf(shape, { kind: 'tuple', items }))
        return object(items.length > 0 ? fields : fields.slice(0, -1), ['password', 'a', 'b', 'c'])
      }
      case 'list': {
        // A Set would keep only one of two equal items.
        const one = list(Array(pick(shape.as ? [1, 0] : [1, 2, 0, 1])).fill(shape.of))
        return shape.as && hide ? { ...one, planted: new Set(one.planted) } : one
      }
      case 'tuple':
        return list(shape.items)
      case 'record': {
        const one = object(
          pick([['k'], ['k', 'password'], []]).map((key) => field(key, shape.of)),
          [],
        )
        return shape.as && hide ? { ...one, planted: new Map(Object.entries(one.planted)) } : one
      }
      case 'or':
        if (shape.other === 'undefined' || pick([true, true, false])) {
          const one = value(shape.of)
          if (one.clean === '') plain = false
          return one
        }
        if (!['integer', 'number', 'boolean', 'enum'].includes(shape.of.type)) plain = false
        return same(null)
      case 'mixed':
        // A lone text could as well be a list of one.
        if (shape.branches[1].kind === 'list') plain = false
        return value(pick(shape.branches))
      default:
        return value(shape.of)
    }
  }

  return { ...value(root), plain }
}

export const defaultOf = (shape) => sample(shape, [0], { everyKey: true }).clean

const isNested = (value) => typeof value === 'object' && value !== null

/** A copy with one part, which the dice choose, replaced. */
export function spoiled(value, [roll = 0, ...rolls], junk) {
  const keys = isNested(value) ? Object.keys(value) : []
  if (keys.length === 0) return junk
  const key = keys[roll % keys.length]
  const part = roll % 5 === 4 ? junk : spoiled(value[key], rolls, junk)
  return Object.assign(structuredClone(value), { [key]: part })
}

export function asForm(value, name = '') {
  if (!isNested(value)) return `${name}=${encodeURIComponent(value ?? '')}`
  return Object.entries(value)
    .map(([key, part]) => asForm(part, name ? `${name}[${key}]` : key))
    .join('&')
}

export function asXml(value, typed, name = 'hash') {
  if (value === null) return typed ? `<${name} nil="true"/>` : `<${name}/>`
  const listed = Array.isArray(value)
  const types = { object: listed ? 'array' : 'hash', number: 'float' }
  const type = typed ? ` type="${types[typeof value] ?? typeof value}"` : ''
  const content = isNested(value)
    ? Object.entries(value).map(([key, part]) => asXml(part, typed, listed ? 'item' : key))
    : [String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;')]
  return `<${name}${type}>${content.join('')}</${name}>`
}
