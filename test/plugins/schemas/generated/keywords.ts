// For each keyword of drafts 7 and 2020-12, schemas that use it, and values that may or may not fit them.

import fc from 'fast-check'

const among = fc.constantFrom
const keys = among('a', 'b', 'c', 'ab')
const count = fc.nat(3)
const number = among(-1, 0, 1, 2, 2.5, 3, 6, 2 ** 31)
const text = among(
  '',
  'a',
  'ab',
  '12',
  '📦',
  '📦📦',
  '2031-04-05',
  '2031-02-30',
  'a@b.cd',
  'http://a/b c',
)
const plain = (object) => ({ ...object })
const byKey = (of, names = keys) => fc.dictionary(names, of, { maxKeys: 3 }).map(plain)
const some = (of) => fc.array(of, { minLength: 1, maxLength: 3 })
const keyList = fc.uniqueArray(keys, { maxLength: 2 })
const types = among('string', 'number', 'integer', 'boolean', 'null', 'array', 'object')

export const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(number, text, among(null, true)),
    fc.array(tie('value'), { maxLength: 3 }),
    byKey(tie('value')),
  ),
}))

/** @param inner the schemas that a keyword may hold */
export function keywordsOf(isNewer, inner) {
  const one = (parts) => fc.record(parts).map(plain)
  // What is not allowed of an object's other keys is dropped first, and so not judged.
  const open = inner.filter(
    (schema) => schema !== false && schema.not !== true && JSON.stringify(schema.not) !== '{}',
  )
  const ofBoth = {
    type: one({ type: fc.oneof(types, fc.uniqueArray(types, { minLength: 1, maxLength: 2 })) }),
    nullable: one({ type: among('string', 'object'), nullable: fc.boolean() }),
    const: one({ const: value }),
    enum: one({
      enum: fc.uniqueArray(value, { minLength: 1, maxLength: 3, selector: JSON.stringify }),
    }),
    minLength: one({ minLength: count }),
    maxLength: one({ maxLength: count }),
    pattern: one({ pattern: among('^a', '\\d', '^.$') }),
    format: one({ format: among('date', 'email', 'uri', 'int32') }),
    formatMinimum: one({ format: among('date'), formatMinimum: among('2031-04-05', '2031-04-06') }),
    minimum: one({ minimum: number }),
    maximum: one({ maximum: number }),
    exclusiveMinimum: one({ exclusiveMinimum: number }),
    exclusiveMaximum: one({ exclusiveMaximum: number }),
    multipleOf: one({ multipleOf: among(0.5, 2, 3) }),
    required: one({ required: keyList }),
    properties: one({ properties: byKey(inner) }),
    patternProperties: one({ patternProperties: byKey(inner, among('^a', 'b$')) }),
    additionalProperties: one({ properties: byKey(inner), additionalProperties: open }),
    propertyNames: one({ propertyNames: inner }),
    // Where an object lists keys, these count only those.
    minProperties: one({ minProperties: count, additionalProperties: among(true) }),
    maxProperties: one({ maxProperties: count, additionalProperties: among(true) }),
    dependencies: one({ dependencies: byKey(fc.oneof(keyList, inner)) }),
    items: one({ items: inner }),
    contains: one({ contains: inner }),
    minItems: one({ minItems: count }),
    maxItems: one({ maxItems: count }),
    uniqueItems: one({ uniqueItems: fc.boolean() }),
    allOf: one({ allOf: some(inner) }),
    anyOf: one({ anyOf: some(inner) }),
    oneOf: one({ oneOf: some(inner) }),
    not: one({ not: inner }),
    if: one({ if: inner, then: inner, else: inner }),
    $ref: one({ $ref: among('#/definitions/short', '#/definitions/tree') }),
  }
  if (!isNewer)
    return { ...ofBoth, additionalItems: one({ items: some(inner), additionalItems: inner }) }
  const tuple = one({ prefixItems: some(inner) })
  return {
    ...ofBoth,
    prefixItems: one({ prefixItems: some(inner), items: inner }),
    minContains: one({ contains: inner, minContains: count }),
    maxContains: one({ contains: inner, maxContains: count.map((n) => n + 1) }),
    dependentRequired: one({ dependentRequired: byKey(keyList) }),
    dependentSchemas: one({ dependentSchemas: byKey(inner) }),
    $anchor: one({ $ref: among('#short') }),
    unevaluatedProperties: one({
      anyOf: some(one({ properties: byKey(inner) })),
      unevaluatedProperties: open,
    }),
    unevaluatedItems: one({ allOf: some(tuple), unevaluatedItems: inner }),
  }
}

export const definitions = {
  short: { $anchor: 'short', maxLength: 1, maxItems: 1 },
  tree: { type: ['array', 'number'], items: { $ref: '#/definitions/tree' } },
}
