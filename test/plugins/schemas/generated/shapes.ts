// A shape is a schema as plain data, so that fast-check can shrink and print it, and so that every
// library can be given the same one.

import fc from 'fast-check'

const of = (kind, parts) =>
  fc.record({ kind: fc.constant(kind), ...parts }, { noNullPrototype: true })
const among = fc.constantFrom

// One key stands for them all, since a key that is `writeOnly` in one branch is so in every branch.
const WRITE_ONLY = 'pin'
const READ_ONLY = 'stamp'

const scalar = of('scalar', { type: among('string', 'integer', 'number', 'boolean', 'enum') })

const transformed = (object) => of('transform', { to: among('renamed', 'instance'), of: object })

function fieldsOf(shape, keys) {
  const presence = among('required', 'optional', 'default')
  const field = fc
    .record({ key: among(...keys), presence, shape }, { noNullPrototype: true })
    .map((one) => ({ ...one, hidden: one.key === WRITE_ONLY }))
    // A default is written as plain data.
    .filter((one) => one.presence !== 'default' || !has(one.shape, ({ as }) => as))
    // A library cannot do without a `readOnly` key that it requires.
    .map((one) => (one.key === READ_ONLY ? { ...one, presence: 'optional', readOnly: true } : one))
  return fc.uniqueArray(field, { selector: ({ key }) => key, minLength: 1, maxLength: 2 })
}

function objectsOf(inner) {
  // Branches draw on the same few keys, so that one declares what another must not send.
  const fields = fieldsOf(inner, ['a', 'b', 'c', WRITE_ONLY, READ_ONLY])
  const object = of('object', { fields })
  return fc.oneof(
    object,
    of('tagged', {
      by: among('literal', 'enum', 'discriminator', 'condition'),
      branches: fc.array(fields, { minLength: 2, maxLength: 3 }),
    }),
    of('keyed', { branches: fc.tuple(fields, fields) }),
    of('both', { branches: fc.tuple(fields, fieldsOf(inner, ['d', 'e'])) }),
    of('tree', { fields }),
    of('expression', { branches: fc.tuple(fields, fields) }),
    of('piped', { by: among('preprocess', 'pipe'), of: object }),
    transformed(object),
    of('reference', { of: object }),
  )
}

function shapesOf(depth) {
  const check = of('transform', { to: fc.constant('wrapped'), of: scalar })
  if (depth === 0)
    return fc.oneof({ weight: 4, arbitrary: scalar }, { weight: 1, arbitrary: check })
  const inner = shapesOf(depth - 1)
  const objects = objectsOf(inner)
  const list = of('list', { of: inner })
  return fc.oneof(
    { withCrossShrink: true },
    shapesOf(0),
    objects,
    objects,
    transformed(of('object', { fields: fieldsOf(inner, ['a', 'b']) })),
    list,
    of('tuple', { items: fc.array(inner, { minLength: 1, maxLength: 2 }) }),
    of('record', { of: inner }),
    of('list', { as: among('set'), of: inner }),
    of('record', { as: among('map'), of: inner }),
    of('piped', { by: among('preprocess', 'pipe'), of: fc.oneof(scalar, list) }),
    of('or', { other: among('null', 'undefined'), of: fc.oneof(scalar, objects, list) }),
    of('mixed', { branches: fc.tuple(scalar, fc.oneof(objects, list)) }),
  )
}

/** Shapes of objects, as `params` needs. */
export const objectShapes = objectsOf(fc.oneof(shapesOf(0), shapesOf(1), shapesOf(2)))
export const anyShapes = fc.oneof(objectShapes, shapesOf(2))

/** Whether any part of a shape, or any of its fields, passes the test. */
export const has = (part, test) =>
  typeof part === 'object' && (test(part) || Object.values(part).some((one) => has(one, test)))

export const field = (key, shape, presence = 'required') => ({ key, shape, presence })

/** The fields of each branch, with those that tell the branches apart. */
export function branchesOf({ kind, by, branches }) {
  return branches.map((fields, i) => {
    if (kind === 'both') return fields
    if (kind === 'keyed') return [field(`only${i}`, { kind: 'scalar', type: 'integer' }), ...fields]
    const values = by === 'enum' ? [`tag${i}`, `alias${i}`] : [`tag${i}`]
    return [field('tag', { kind: 'tag', values }), ...fields]
  })
}

/** The branches of a recursive union: each has a tag, and may hold a list of `self`. */
export function operatorsOf(shape, self) {
  return branchesOf({ ...shape, kind: 'tagged', by: 'literal' }).map((fields) => [
    ...fields,
    field('args', self, 'optional'),
  ])
}

/** The same shape with lists and records for its Sets and Maps, as a value has them on the wire. */
export const asOnTheWire = (shape) =>
  JSON.parse(JSON.stringify(shape, (key, value) => (key === 'as' ? undefined : value)))
