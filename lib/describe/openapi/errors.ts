// The error responses that an action may give.

import { STATUS_CODES } from 'node:http'
import type { Access } from '../../access/access.js'
import type { Endpoint } from '../../map/endpoint.js'
import type { Fields } from '../../support/objects.js'

const text = { type: 'string' }
const code = { oneOf: [text, { type: 'number' }] }
const object = (properties: Fields, required: string[]): Fields => ({
  type: 'object',
  properties,
  required,
})
const listOf = (items: Fields): Fields => ({ type: 'array', items })

/** For each built-in error format, the name of its schema and the schema. */
export const ERROR_SCHEMAS = {
  problem: [
    'Problem',
    {
      ...object(
        {
          type: text,
          title: text,
          status: { type: 'integer' },
          detail: text,
          code,
          errors: listOf(object({ detail: text, pointer: text }, ['detail', 'pointer'])),
        },
        ['type', 'title', 'status', 'code'],
      ),
      xml: { name: 'problem', namespace: 'urn:ietf:rfc:7807' },
    },
  ],
  jsonapi: [
    'JsonApiErrors',
    object(
      {
        errors: listOf(
          object(
            {
              status: text,
              code: text,
              title: text,
              detail: text,
              source: { type: 'object', properties: { pointer: text, parameter: text } },
            },
            ['status', 'code', 'title'],
          ),
        ),
      },
      ['errors'],
    ),
  ],
  rails: [
    'RailsErrors',
    object({ errors: { type: 'object', additionalProperties: listOf(text) } }, ['errors']),
  ],
  envelope: [
    'ErrorEnvelope',
    object({ status: { ...text, enum: ['error'] }, code, message: text }, [
      'status',
      'code',
      'message',
    ]),
  ],
} satisfies Record<string, [string, Fields]>

/** Statuses, and the `default`, with their descriptions. */
export function errorStatuses(
  { template, schemas, pool }: Endpoint,
  access: Access,
  hasBody: boolean,
): [string, string][] {
  const statuses = [
    400,
    ...access.signIns.map((signIn) => signIn.status),
    access.isGoverned && !access.isOpenToGuests && 403,
    template.variables.length > 0 && 404,
    406,
    hasBody && 413,
    hasBody && 415,
    (schemas.params ?? schemas.body) && 422,
    pool && 503,
  ].filter((status) => typeof status === 'number')
  return [
    ...statuses.map((status): [string, string] => [String(status), STATUS_CODES[status]!]),
    ['default', 'Any other error'],
  ]
}
