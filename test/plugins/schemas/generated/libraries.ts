// Each library's way to write a shape, and to judge a value by it. `check`, if given, is run on
// every string, where the library has a place for it.

import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { Ajv } from 'ajv'
import { Ajv2020 } from 'ajv/dist/2020.js'
import { scope, type } from 'arktype'
import Type from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { COLOURS, defaultOf } from './samples.js'
import { branchesOf, operatorsOf } from './shapes.js'

class Box {
  #content
  constructor(content) {
    this.#content = content
  }
  get content() {
    return this.#content
  }
}

/** Opens every Box, which a deep comparison could not see into, and every Set and Map. */
export function unboxed(value) {
  if (value instanceof Box) return { boxed: unboxed(value.content) }
  if (value instanceof Set) return unboxed([...value])
  if (value instanceof Map) return unboxed(Object.fromEntries(value))
  if (typeof value !== 'object' || value === null) return value
  return Array.isArray(value)
    ? value.map(unboxed)
    : Object.fromEntries(Object.entries(value).map(([key, part]) => [key, unboxed(part)]))
}

const TRANSFORMS = {
  wrapped: (value) => ({ was: value }),
  instance: (value) => new Box(value),
  renamed: (value) =>
    Object.fromEntries(Object.entries(value).map(([key, part]) => [`new_${key}`, part])),
}

const written = (schema) => ({ kind: 'written', schema })

const entries = (fields, write) => Object.fromEntries(fields.map((one) => [one.key, write(one)]))

const marksOf = ({ hidden, readOnly }) => (hidden ? { writeOnly: true } : readOnly && { readOnly })

/** Turns a table of writers, by kind, into one that takes any shape. */
function writer(table) {
  // A library with no pipes gets the schema alone, and `written` is a part that is written already.
  const all = { piped: ({ of }) => write(of), written: ({ schema }) => schema, ...table }
  const write = (shape) => all[shape.kind](shape, write)
  return write
}

function zod(root, check) {
  const string = check ? z.string().refine(check) : z.string()
  const scalars = {
    string,
    integer: z.int(),
    number: z.number(),
    boolean: z.boolean(),
    enum: z.enum(COLOURS),
  }
  const object = (fields) =>
    z.object(
      entries(fields, ({ shape, presence, ...rest }) => {
        const schema = marksOf(rest) ? write(shape).meta(marksOf(rest)) : write(shape)
        if (presence === 'default') return schema.default(() => defaultOf(shape))
        return presence === 'optional' ? schema.optional() : schema
      }),
    )
  const branches = (shape) => branchesOf(shape).map(object)
  const write = writer({
    scalar: (shape) => scalars[shape.type],
    tag: ({ values }) => (values.length > 1 ? z.enum(values) : z.literal(values[0])),
    object: ({ fields }) => object(fields),
    tagged: (shape) =>
      shape.by === 'discriminator'
        ? z.discriminatedUnion('tag', branches(shape))
        : z.union(branches(shape)),
    keyed: (shape) => z.union(branches(shape)),
    both: (shape) => branches(shape).reduce((left, right) => left.and(right)),
    tree({ fields }) {
      const node = object(fields).extend({ kids: z.array(z.lazy(() => node)).optional() })
      return node
    },
    transform: ({ of, to }) => write(of).transform(TRANSFORMS[to]),
    reference({ of }) {
      const target = write(of)
      return z.lazy(() => target)
    },
    expression(shape) {
      const node = z.union(operatorsOf(shape, written(z.array(z.lazy(() => node)))).map(object))
      return node
    },
    piped: ({ by, of }) =>
      by === 'pipe' ? z.any().pipe(write(of)) : z.preprocess((value) => value, write(of)),
    list: ({ of, as }) => (as ? z.set : z.array)(write(of)),
    tuple: ({ items }) => z.tuple(items.map(write)),
    record: ({ of, as }) => (as ? z.map : z.record)(z.string(), write(of)),
    or: ({ of, other }) => (other === 'null' ? write(of).nullable() : write(of).or(z.undefined())),
    mixed: (shape) => z.union(shape.branches.map(write)),
  })
  return write(root)
}

function valibot(root, check) {
  const string = check ? v.pipe(v.string(), v.check(check)) : v.string()
  const integer = v.pipe(v.number(), v.integer())
  const scalars = {
    string,
    integer,
    number: v.number(),
    boolean: v.boolean(),
    enum: v.picklist(COLOURS),
  }
  const members = (fields) =>
    entries(fields, ({ shape, presence, ...rest }) => {
      const schema = marksOf(rest) ? v.pipe(write(shape), v.metadata(marksOf(rest))) : write(shape)
      if (presence === 'default') return v.optional(schema, () => defaultOf(shape))
      return presence === 'optional' ? v.optional(schema) : schema
    })
  const branches = (shape) => branchesOf(shape).map((fields) => v.object(members(fields)))
  const write = writer({
    scalar: (shape) => scalars[shape.type],
    tag: ({ values }) => (values.length > 1 ? v.picklist(values) : v.literal(values[0])),
    object: ({ fields }) => v.object(members(fields)),
    tagged: (shape) =>
      shape.by === 'discriminator' ? v.variant('tag', branches(shape)) : v.union(branches(shape)),
    keyed: (shape) => v.union(branches(shape)),
    both: (shape) => v.intersect(branches(shape)),
    tree({ fields }) {
      const node = v.object({ ...members(fields), kids: v.optional(v.array(v.lazy(() => node))) })
      return node
    },
    transform: ({ of, to }) => v.pipe(write(of), v.transform(TRANSFORMS[to])),
    reference({ of }) {
      const target = write(of)
      return v.lazy(() => target)
    },
    expression(shape) {
      const operators = operatorsOf(shape, written(v.array(v.lazy(() => node))))
      const node = v.union(operators.map((fields) => v.object(members(fields))))
      return node
    },
    piped: ({ of }) => v.pipe(v.any(), write(of)),
    list: ({ of, as }) => (as ? v.set : v.array)(write(of)),
    tuple: ({ items }) => v.tuple(items.map(write)),
    record: ({ of, as }) => (as ? v.map : v.record)(v.string(), write(of)),
    or: ({ of, other }) =>
      other === 'null' ? v.nullable(write(of)) : v.union([write(of), v.undefined()]),
    mixed: (shape) => v.union(shape.branches.map(write)),
  })
  return toStandardJsonSchema(write(root))
}

function arkType(root, check) {
  const string = check ? type.string.narrow(check) : type.string
  const scalars = {
    string,
    integer: type('number.integer'),
    number: type.number,
    boolean: type.boolean,
    enum: type.enumerated(...COLOURS),
  }
  const members = (fields) =>
    entries(fields, ({ shape, presence, ...rest }) => {
      const schema = marksOf(rest) ? write(shape).configure(marksOf(rest), 'self') : write(shape)
      if (presence === 'default') return schema.default(() => defaultOf(shape))
      return presence === 'optional' ? schema.optional() : schema
    })
  const branches = (shape) => branchesOf(shape).map((fields) => type(members(fields)))
  const write = writer({
    scalar: (shape) => scalars[shape.type],
    tag: ({ values }) => type.enumerated(...values),
    object: ({ fields }) => type(members(fields)),
    tagged: (shape) => type.or(...branches(shape)),
    keyed: (shape) => type.or(...branches(shape)),
    both: (shape) => type.and(...branches(shape)),
    tree: ({ fields }) => scope({ node: { ...members(fields), 'kids?': 'node[]' } }).export().node,
    expression(shape) {
      const [first, second] = branchesOf({ ...shape, kind: 'tagged' }).map((fields) => ({
        ...members(fields),
        'args?': 'node[]',
      }))
      return scope({ first, second, node: 'first | second' }).export().node
    },
    transform: ({ of, to }) => write(of).pipe(TRANSFORMS[to]),
    reference: ({ of }) => write(of),
    list: ({ of }) => write(of).array(),
    tuple: ({ items }) => type(items.map(write)),
    record: ({ of }) => type({ '[string]': write(of) }),
    or: ({ of, other }) => write(of).or(other),
    mixed: (shape) => type.or(...shape.branches.map(write)),
  })
  return write(root)
}

const annotations = ({ shape, presence, ...rest }) => ({
  ...marksOf(rest),
  ...(presence === 'default' && { default: defaultOf(shape) }),
})

const chain = ([first, ...rest]) =>
  rest.length === 0
    ? first
    : {
        if: { properties: { tag: first.properties.tag }, required: ['tag'] },
        then: first,
        else: chain(rest),
      }

function typeBox(root) {
  let named = 0
  const scalars = {
    string: Type.String(),
    integer: Type.Integer(),
    number: Type.Number(),
    boolean: Type.Boolean(),
    enum: Type.Enum(COLOURS),
  }
  const members = (fields) =>
    entries(fields, (one) => {
      const schema = { ...write(one.shape), ...annotations(one) }
      return one.presence === 'required' ? schema : Type.Optional(schema)
    })
  const branches = (shape) => branchesOf(shape).map((fields) => Type.Object(members(fields)))
  function cyclic(define) {
    const name = `Named${named++}`
    return Type.Cyclic({ [name]: define(Type.Ref(name)) }, name)
  }
  const write = writer({
    scalar: (shape) => scalars[shape.type],
    tag: ({ values }) => Type.Union(values.map((value) => Type.Literal(value))),
    object: ({ fields }) => Type.Object(members(fields)),
    tagged: (shape) =>
      shape.by === 'condition'
        ? { type: 'object', ...chain(branches(shape)) }
        : Type.Union(branches(shape)),
    keyed: (shape) => Type.Union(branches(shape)),
    both: (shape) => Type.Intersect(branches(shape)),
    tree: ({ fields }) =>
      cyclic((node) => Type.Object({ ...members(fields), kids: Type.Optional(Type.Array(node)) })),
    transform: ({ of }) => write(of),
    expression: (shape) =>
      cyclic((node) =>
        Type.Union(
          operatorsOf(shape, written(Type.Array(node))).map((fields) =>
            Type.Object(members(fields)),
          ),
        ),
      ),
    reference: ({ of }) => cyclic(() => write(of)),
    list: ({ of }) => Type.Array(write(of)),
    tuple: ({ items }) => Type.Tuple(items.map(write)),
    record: ({ of }) => Type.Record(Type.String(), write(of)),
    or: ({ of, other }) => (other === 'null' ? Type.Union([write(of), Type.Null()]) : write(of)),
    mixed: (shape) => Type.Union(shape.branches.map(write)),
  })
  return write(root)
}

const DRAFT_2020 = 'https://json-schema.org/draft/2020-12/schema'

function jsonSchema(root, modern) {
  const [home, definitions] = [modern ? '$defs' : 'definitions', {}]
  let named = 0
  function define(schemaFor) {
    const name = `named${named++}`
    const anchored = modern && named % 2 === 0
    const reference = { $ref: anchored ? `#${name}` : `#/${home}/${name}` }
    definitions[name] = { ...(anchored && { $anchor: name }), ...schemaFor(reference) }
    return reference
  }
  const object = (fields, more = {}) => ({
    type: 'object',
    properties: {
      ...entries(fields, (one) => ({ ...write(one.shape), ...annotations(one) })),
      ...more,
    },
    required: fields.filter(({ presence }) => presence === 'required').map(({ key }) => key),
  })
  const branches = (shape) => branchesOf(shape).map((fields) => object(fields))
  const write = writer({
    scalar: ({ type }) => (type === 'enum' ? { enum: COLOURS } : { type }),
    tag: ({ values }) => (values.length > 1 ? { enum: values } : { const: values[0] }),
    object: ({ fields }) => object(fields),
    tagged: (shape) =>
      shape.by === 'condition'
        ? { type: 'object', ...chain(branches(shape)) }
        : { [shape.by === 'discriminator' ? 'oneOf' : 'anyOf']: branches(shape) },
    keyed: (shape) => ({ anyOf: branches(shape) }),
    both: (shape) => ({ allOf: branches(shape) }),
    tree: ({ fields }) => define((items) => object(fields, { kids: { type: 'array', items } })),
    transform: ({ of }) => write(of),
    expression: (shape) =>
      define((items) => ({
        anyOf: operatorsOf(shape, written({ type: 'array', items })).map((fields) =>
          object(fields),
        ),
      })),
    reference: ({ of }) => define(() => write(of)),
    list: ({ of }) => ({ type: 'array', items: write(of) }),
    tuple: ({ items }) => ({
      type: 'array',
      minItems: items.length,
      [modern ? 'prefixItems' : 'items']: items.map(write),
      [modern ? 'items' : 'additionalItems']: false,
    }),
    record: ({ of }) => ({
      type: 'object',
      ...(modern ? { additionalProperties: write(of) } : { patternProperties: { '': write(of) } }),
    }),
    or: ({ of, other }) =>
      other === 'null' ? { anyOf: [write(of), { type: 'null' }] } : write(of),
    mixed: (shape) => ({ oneOf: shape.branches.map(write) }),
  })
  return { ...(modern && { $schema: DRAFT_2020 }), ...write(root), [home]: definitions }
}

const byItself = (schema) => async (input) => {
  const { issues, value } = await schema['~standard'].validate(structuredClone(input))
  return issues ? 422 : unboxed(value)
}

// Ajv fills in no default under a union, so it gives only the verdict.
function byAjv(schema) {
  const options = { strict: false, meta: false, validateSchema: false }
  const validate = new (schema.$schema ? Ajv2020 : Ajv)(options).compile(schema)
  return async (input, withDefaults) => (validate(input) ? withDefaults : 422)
}

export const LIBRARIES = [
  { name: 'zod', write: zod, judge: byItself },
  { name: 'valibot', write: valibot, judge: byItself },
  { name: 'ArkType', write: arkType, judge: byItself },
  { name: 'TypeBox', write: typeBox, judge: byAjv },
  { name: 'draft 7', write: (shape) => jsonSchema(shape, false), judge: byAjv },
  { name: 'draft 2020-12', write: (shape) => jsonSchema(shape, true), judge: byAjv },
]
