// Short ways to write a JSON Schema.

export const string = { type: 'string' }
export const integer = { type: 'integer' }
export const number = { type: 'number' }
export const boolean = { type: 'boolean' }
export const stringOrNull = { type: ['string', 'null'] }

export const object = (properties: Record<string, object>, required = Object.keys(properties)) => ({
  type: 'object',
  properties,
  required,
})

export const closed = (properties: Record<string, object>) => ({
  ...object(properties),
  additionalProperties: false,
})

export const listOf = (items: object) => ({ type: 'array', items })
export const choice = (...values: string[]) => ({ type: 'string', enum: values })
export const tag = (value: string) => ({ type: 'string', const: value })
export const ref = (id: string) => ({ $ref: `${id}#` })
export const orNull = (schema: object) => ({ anyOf: [schema, { type: 'null' }] })
