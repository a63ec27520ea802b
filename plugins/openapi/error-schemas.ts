// The bodies of the built-in error formats.

import type { SchemaObject } from '../schemas/keywords.js'

const text = { type: 'string' }
const code = { oneOf: [text, { type: 'number' }] }
const object = (properties: SchemaObject['properties'], required: string[] = []): SchemaObject => ({
  type: 'object',
  properties,
  required,
})
const listOf = (items: SchemaObject): SchemaObject => ({ type: 'array', items })

const fieldError = {
  ...object({ detail: text, pointer: text }, ['detail', 'pointer']),
  xml: { name: 'i' },
}
const jsonApiError = object(
  {
    status: text,
    code: text,
    title: text,
    detail: text,
    source: object({ pointer: text, parameter: text }),
  },
  ['status', 'code', 'title'],
)

export const ERROR_SCHEMAS = {
  problem: {
    $id: 'Problem',
    ...object(
      {
        type: text,
        title: text,
        status: { type: 'integer' },
        detail: text,
        code,
        errors: { ...listOf(fieldError), xml: { wrapped: true } },
      },
      ['type', 'title', 'status', 'code'],
    ),
    xml: { name: 'problem', namespace: 'urn:ietf:rfc:7807' },
  },
  jsonapi: { $id: 'JsonApiErrors', ...object({ errors: listOf(jsonApiError) }, ['errors']) },
  envelope: {
    $id: 'ErrorEnvelope',
    ...object({ status: { ...text, enum: ['error'] }, code, message: text }, [
      'status',
      'code',
      'message',
    ]),
  },
  rails: {
    $id: 'RailsErrors',
    ...object({ errors: { type: 'object', additionalProperties: listOf(text) } }, ['errors']),
  },
} satisfies Record<string, SchemaObject>

export const RAILS_ERRORS_IN_XML: SchemaObject = {
  ...listOf({ ...text, xml: { name: 'error' } }),
  xml: { name: 'errors', wrapped: true },
}
