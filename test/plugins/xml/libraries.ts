// One way to spell a schema, for each library. Every function takes `xml` keywords last.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import * as v from 'valibot'
import { z } from 'zod'

const zod = (schema, xml?) => (xml ? schema.meta({ xml }) : schema)
const valibot = (schema, xml?) => (xml ? v.pipe(schema, v.metadata({ xml })) : schema)
const json = (schema, xml?) => (xml ? { ...schema, xml } : schema)
const optionals = new WeakSet()

export const LIBRARIES = {
  zod: {
    string: (xml?) => zod(z.string(), xml),
    number: (xml?) => zod(z.number(), xml),
    day: (xml?) => zod(z.iso.date(), xml),
    literal: (value, xml?) => zod(z.literal(value), xml),
    list: (item, xml?) => zod(z.array(item), xml),
    object: (fields, xml?) => zod(z.object(fields), xml),
    open: (fields, xml?) => zod(z.looseObject(fields), xml),
    union: (...branches) => z.union(branches),
    optional: (schema) => schema.optional(),
    done: (schema) => schema,
  },
  valibot: {
    string: (xml?) => valibot(v.string(), xml),
    number: (xml?) => valibot(v.number(), xml),
    day: (xml?) => valibot(v.pipe(v.string(), v.isoDate()), xml),
    literal: (value, xml?) => valibot(v.literal(value), xml),
    list: (item, xml?) => valibot(v.array(item), xml),
    object: (fields, xml?) => valibot(v.object(fields), xml),
    open: (fields, xml?) => valibot(v.looseObject(fields), xml),
    union: (...branches) => v.union(branches),
    optional: (schema) => v.optional(schema),
    done: toStandardJsonSchema,
  },
  'JSON Schema': {
    string: (xml?) => json({ type: 'string' }, xml),
    number: (xml?) => json({ type: 'number' }, xml),
    day: (xml?) => json({ type: 'string', format: 'date' }, xml),
    literal: (value, xml?) => json({ type: 'string', enum: [value] }, xml),
    list: (items, xml?) => json({ type: 'array', items }, xml),
    object(properties, xml?) {
      const required = Object.keys(properties).filter((key) => !optionals.has(properties[key]))
      return json({ type: 'object', properties, required }, xml)
    },
    open: (properties, xml?) =>
      json({ type: 'object', properties, additionalProperties: true }, xml),
    union: (...anyOf) => ({ anyOf }),
    optional: (schema) => (optionals.add(schema), schema),
    done: (schema) => schema,
  },
}
