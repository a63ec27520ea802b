import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { fromXml, toXml } from 'restmap'
import { awkwardText, SEEDED } from '../../arbitraries.js'

// For a longer search: RUNS=10000 SEED=2 node --import=tsx --conditions=restmap-source FILE
const numRuns = Number(process.env.RUNS ?? 100)
const seed = Number(process.env.SEED ?? SEEDED.seed)
if (process.env.RUNS) t.setTimeout(0)

// A shape is a JSON Schema, with an arbitrary of the values that it takes.
const annotated = ({ schema, values }, xml) => ({ schema: { ...schema, xml }, values })
const nullable = ({ schema, values }) => ({
  schema: { ...schema, type: [schema.type, 'null'] },
  values: fc.option(values, { freq: 3 }),
})
const listOf = ({ schema, values }, minLength = 0) => ({
  schema: { type: 'array', items: schema },
  values: fc.array(values, { minLength, maxLength: 3 }),
})

function objectOf(fields) {
  const each = (part) => Object.fromEntries(fields.map((field) => [field.key, field[part]]))
  const required = fields.filter((field) => field.required).map(({ key }) => key)
  return {
    schema: { type: 'object', properties: each('schema'), required },
    values: fc.record(each('values'), { requiredKeys: required, noNullPrototype: true }),
  }
}

const numbers = fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0)
const scalar = fc.constantFrom(
  { schema: { type: 'string' }, values: awkwardText },
  { schema: { type: 'string' }, values: awkwardText },
  { schema: { type: 'integer' }, values: fc.integer() },
  { schema: { type: 'number' }, values: numbers },
  { schema: { type: 'boolean' }, values: fc.boolean() },
)
const orNull = (shapes) => fc.oneof(shapes, shapes, shapes.map(nullable))

const PREFIXED = [
  { namespace: 'urn:a', prefix: 'a' },
  { namespace: 'urn:b', prefix: 'b' },
  { namespace: 'urn:c?x=1&y=2', prefix: 'a' },
]
const attributeSpace = fc.constantFrom({}, {}, ...PREFIXED)
const elementSpace = fc.constantFrom(
  {},
  {},
  { namespace: 'urn:a' },
  { namespace: 'urn:d' },
  ...PREFIXED,
)

// Among them are the names that mean something in the Rails dialect.
const NAMES = ['id', 'type', 'nil', 'item', 'hash', 'objects', 'first-name', 'a_b', 'a.b', 'é']
const names = fc.uniqueArray(fc.constantFrom(...NAMES), { maxLength: 3 })
const all = (list, make) => list.chain((items) => fc.tuple(...items.map(make)))

const attribute = (name) =>
  fc
    .tuple(scalar, attributeSpace, fc.boolean(), fc.boolean())
    .map(([shape, space, required, modern]) => ({
      key: `@${name}`,
      required,
      ...annotated(shape, {
        name,
        ...space,
        ...(modern ? { nodeType: 'attribute' } : { attribute: true }),
      }),
    }))

const text = fc
  .tuple(scalar, fc.constantFrom('text', 'cdata'))
  .map(([shape, nodeType]) => [{ key: 'text', required: true, ...annotated(shape, { nodeType }) }])

const child = (depth) => (name) =>
  fc
    .record({
      shape: orNull(depth ? fc.oneof(scalar, object(depth - 1)) : scalar),
      kind: fc.constantFrom('one', 'one', 'repeated', 'wrapped'),
      space: elementSpace,
      itemSpace: elementSpace,
      required: fc.boolean(),
      renamed: fc.boolean(),
    })
    .map(({ shape, kind, space, itemSpace, required, renamed }) => {
      const xml = renamed ? { name, ...space } : space
      const field = { key: renamed ? `${name} key` : name, required }
      if (kind === 'one') return { ...field, ...annotated(shape, xml) }
      // With no wrapper, an optional list that is empty is the same as an absent one.
      if (kind === 'repeated')
        return { ...field, ...listOf(annotated(shape, xml), required ? 0 : 1) }
      const items = annotated(shape, { name: 'entry', ...itemSpace })
      return { ...field, ...annotated(listOf(items), { ...xml, wrapped: true }) }
    })

// The branches have the same keys, so only the tag says which element a value is.
const steps = (depth) =>
  fc.tuple(object(depth), elementSpace, elementSpace).map(([{ schema, values }, ...spaces]) => {
    const branches = ['Say', 'Play'].map((name, index) => ({
      schema: {
        ...schema,
        properties: { kind: { const: name, xml: { nodeType: 'none' } }, ...schema.properties },
        required: ['kind', ...schema.required],
        xml: { name, ...spaces[index] },
      },
      values: values.map((value) => ({ kind: name, ...value })),
    }))
    const union = {
      schema: { oneOf: branches.map((one) => one.schema) },
      values: fc.oneof(...branches.map((one) => one.values)),
    }
    return { key: 'steps', required: true, ...listOf(union) }
  })

function object(depth) {
  const plain = all(names, child(depth))
  const withSteps = () => fc.tuple(plain, steps(depth - 1)).map((fields) => fields.flat())
  const children = depth ? fc.oneof(plain, withSteps()) : plain
  return fc
    .tuple(all(names, attribute), fc.oneof(children, children, text))
    .map((fields) => objectOf(fields.flat()))
}

const documents = fc
  .tuple(object(2), fc.constantFrom('Root', 'item', 'objects'), elementSpace)
  .map(([shape, name, space]) => annotated(shape, { name, ...space }))
  .chain(({ schema, values }) => values.map((value) => ({ schema, value })))

const TOKEN = /<!\[CDATA\[.*?\]\]>|<(\/?)([^\s/>]+)((?: [^=]+="[^"]*")*)(\/?)>|[^<]+/gs

/** The written document as a tree whose names are resolved. Text keeps its escapes. */
function treeOf(xml) {
  const open = [{ scope: { '': '' }, children: [] }]
  for (const [token, end, tag, rest, empty] of xml.replace(/^<\?.*\n/, '').matchAll(TOKEN)) {
    const parent = open.at(-1)
    if (!tag) parent.children.push(token)
    else if (end) open.pop()
    else {
      const scope = { ...parent.scope }
      const pairs = [...rest.matchAll(/ ([^=]+)="([^"]*)"/g)]
      for (const [, name, uri] of pairs) if (name.startsWith('xmlns')) scope[name.slice(6)] = uri
      const resolve = (name, fallback) => {
        const [local, prefix] = name.split(':').reverse()
        return { local, uri: prefix ? scope[prefix] : fallback }
      }
      const attributes = pairs
        .filter(([, name]) => !name.startsWith('xmlns'))
        .map(([, name, value]) => ({ ...resolve(name, ''), value }))
      const element = { ...resolve(tag, scope['']), attributes, scope, children: [] }
      parent.children.push(element)
      if (!empty) open.push(element)
    }
  }
  return open[0].children[0]
}

/** The same element as another sender would spell it. `pick` makes each of the sender's choices. */
function respell({ local, uri, attributes, children }, pick, inherited = { '': '' }) {
  const scope = { ...inherited }
  const used = {}
  const qualify = (local, uri, prefixes) => {
    const prefix = uri ? pick(prefixes.filter((prefix) => (used[prefix] ?? uri) === uri)) : ''
    used[prefix] = scope[prefix] = uri
    return prefix ? `${prefix}:${local}` : local
  }
  const prefixes = ['a', 'b', 'xsi', 'ns1', 'ns2', 'ns3', 'é']
  const tag = qualify(local, uri, ['', '', ...prefixes])
  const pairs = attributes.map(({ local, uri, value }) => [
    uri ? qualify(local, uri, prefixes) : local,
    value,
  ])
  for (const [prefix, uri] of Object.entries(used)) {
    if (inherited[prefix] !== uri) pairs.push([prefix ? `xmlns:${prefix}` : 'xmlns', uri])
  }

  let start = tag
  while (pairs.length) {
    const [[name, value]] = pairs.splice(pick([...pairs.keys()]), 1)
    start += `${pick([' ', '\n  '])}${name}="${value}"`
  }
  if (!children.length) return pick([`<${start}/>`, `<${start} />`, `<${start}></${tag}>`])
  if (typeof children[0] === 'string') return `<${start}>${children.join('')}</${tag}>`
  const indent = pick(['', '\n  ', '\r\n\t'])
  const inside = children.map((child) => indent + respell(child, pick, scope)).join('')
  return `<${start}>${inside}${indent}</${tag}>`
}

/** A tree in which each element has a namesake before it, and each attribute one beside it. */
function withForeigners(element) {
  const foreign = (one) => ({ ...one, uri: 'urn:foreign' })
  const children = element.children.flatMap((child) =>
    typeof child === 'string' ? child : [foreign(child), withForeigners(child)],
  )
  const locals = new Set(element.attributes.map(({ local }) => local))
  const more = [...locals].map((local) => foreign({ local, value: 'foreign' }))
  const isNil = element.attributes.some(({ uri }) => uri?.endsWith('XMLSchema-instance'))
  return { ...element, attributes: [...element.attributes, ...(isNil ? [] : more)], children }
}

const holds = (t, property) =>
  t.resolves(fc.assert(property, { seed, numRuns, includeErrorInReport: true }))

t.test('reading what a schema wrote gives the value back', async (t) => {
  const property = fc.asyncProperty(documents, async ({ schema, value }) => {
    assert.deepEqual(await fromXml(toXml(value, { schema }), { schema }), value)
  })
  await holds(t, property)
})

t.test("the sender's prefixes, attribute order and indentation change nothing", async (t) => {
  const choices = fc.array(fc.nat(99), { minLength: 1, maxLength: 30, size: 'max' })
  const property = fc.asyncProperty(documents, choices, async ({ schema, value }, choices) => {
    let turn = 0
    const pick = (options) => options[choices[turn++ % choices.length] % options.length]
    const sent = respell(treeOf(toXml(value, { schema })), pick)
    assert.deepEqual(await fromXml(sent, { schema }), value, sent)
  })
  await holds(t, property)
})

t.test('elements and attributes of a foreign namespace change nothing', async (t) => {
  const inNamespace = documents.map(({ schema, value }) => ({
    schema: { ...schema, xml: { name: 'Root', namespace: 'urn:root' } },
    value,
  }))
  const property = fc.asyncProperty(inNamespace, fc.nat(99), async ({ schema, value }, turn) => {
    const pick = (options) => options[turn++ % options.length]
    const tree = withForeigners(treeOf(toXml(value, { schema })))
    const sent = respell(tree, pick)
    assert.deepEqual(await fromXml(sent, { schema }), value, sent)

    // Where the schema's own elements are absent, their namesakes do not take their place.
    const read = (children) =>
      fromXml(respell({ ...tree, children }, pick), { schema: { ...schema, required: [] } })
    if (!tree.children.some((child) => child.uri)) return
    const foreigners = tree.children.filter(({ uri }) => uri === 'urn:foreign')
    assert.deepEqual(await read(foreigners), await read([]))
  })
  await holds(t, property)
})
