// Describes an action to @fastify/swagger, through the `swaggerTransform` of its route's config.
// Nothing here runs until a document is asked for.

import { Access, type SignIn } from '../../access/access.js'
import { type Endpoint, filtersOf } from '../../map/endpoint.js'
import { covers } from '../../map/filter.js'
import { inForce, offerOf, parsers } from '../../map/media.js'
import { settingsOf } from '../../map/settings.js'
import { CONDITIONAL } from '../../response/conditional.js'
import { validatorsOf } from '../../schema/ajv.js'
import type { Fields } from '../../support/objects.js'
import { ERROR_SCHEMAS, errorStatuses } from './errors.js'
import { describeInputs } from './inputs.js'
import { portable, type Target, withXmlRoot } from './schemas.js'

interface Document {
  openapi: string
  paths: Record<string, Record<string, { operationId?: string }>>
  components: { schemas: Fields; securitySchemes?: Fields }
}

/** `openapiObject` is absent where the plugin writes Swagger 2. */
type Transform = (route: { schema?: Fields; openapiObject?: Document }) => {
  schema: Fields
  url?: string
}

export const hideOperation: Transform = () => ({ schema: { hide: true } })

export function describeOperation(endpoint: Endpoint): Transform {
  return function swaggerTransform({ schema: own, openapiObject: document }) {
    const { scope, resource, template, schemas } = endpoint
    const operationId = uniqueId(endpoint, document)
    const target: Target = {
      shared: validatorsOf(scope).refs,
      isOld: !document || document.openapi.startsWith('3.0'),
      components: document?.components.schemas,
      name: operationId,
    }
    const access = new Access(endpoint)
    const inputs = describeInputs(endpoint, target)
    const parsed = inForce(parsers.in(scope)).map(({ type }) => type)
    const isList = inputs.body?.type === 'array'
    const conditions = describeConditions(endpoint)
    const responses = describeResponses(
      endpoint,
      access,
      inputs.body !== undefined,
      target,
      document,
    )
    if (conditions)
      responses[412] = { ...(responses.default as Fields), description: 'Precondition Failed' }
    const schema = {
      operationId,
      summary: schemas.summary,
      description: schemas.description,
      tags: schemas.tags ?? (resource.name.startsWith('/') ? undefined : [resource.name]),
      ...inputs,
      consumes: [...new Set(parsed)].filter(
        (type) =>
          !type.startsWith('+') && type !== 'text/plain' && !(isList && type.includes('form')),
      ),
      produces: offerOf(scope).types,
      headers: conditions?.headers,
      response: { ...responses, ...conditions?.responses },
      security: document && describeSecurity(access, document),
      ...own,
    }
    return {
      schema,
      url: template.spell(
        ({ variable }) => `{${variable}}`,
        (text) =>
          text.replaceAll(':', '::').replace(/[()]/g, (char) => (char === '(' ? '%28' : '%29')),
      ),
    }
  }
}

function uniqueId({ resource, action, method }: Endpoint, document?: Document): string {
  const name = resource.name.replace(/\W+/g, '_').replace(/^_|_$/g, '') || 'root'
  const base = `${name}.${action === 'update' && method === 'PATCH' ? 'patch' : action}`
  const taken = Object.values(document?.paths ?? {}).flatMap((path) =>
    Object.values(path).map((one) => one.operationId),
  )
  let id = base
  for (let count = 2; taken.includes(id); count++) id = `${base}${count}`
  return id
}

function describeConditions(
  endpoint: Endpoint,
): { headers: Fields; responses: Fields } | undefined {
  const { action, method } = endpoint
  if (
    !filtersOf(endpoint).some((filter) => CONDITIONAL in filter && covers(filter, action, method))
  )
    return undefined
  const header = method === 'GET' ? 'If-None-Match' : 'If-Match'
  return {
    headers: {
      type: 'object',
      properties: { [header]: { type: 'string', description: 'An ETag' } },
    },
    responses: method === 'GET' ? { 304: { description: 'Not Modified', type: 'null' } } : {},
  }
}

function describeResponses(
  endpoint: Endpoint,
  access: Access,
  hasBody: boolean,
  target: Target,
  document?: Document,
): Fields {
  const { scope, action, method, schemas } = endpoint
  const { types } = offerOf(scope)
  const response = (description: string, content: [string, Fields][]): Fields =>
    document
      ? {
          description,
          content: Object.fromEntries(content.map(([type, schema]) => [type, { schema }])),
        }
      : { description, ...content[0]![1] }

  const result = schemas.response ? withXmlRoot(portable(schemas.response, target, false)) : {}
  const own = (schemas.produces ?? []).filter((type) => !types.includes(type))
  const success = response(action === 'create' ? 'Created' : 'OK', [
    ...types.map((type): [string, Fields] => [type, result]),
    ...own.map((type): [string, Fields] => [type, { type: 'string', format: 'binary' }]),
  ])
  const responses: Fields =
    action === 'create'
      ? { 201: { ...success, headers: endpoint.member && { Location: { type: 'string' } } } }
      : method === 'DELETE' && !schemas.response
        ? { 204: { description: 'No Content', type: 'null' } }
        : { 200: success }

  const { errorFormat } = settingsOf(scope)
  let error: Fields = {}
  if (typeof errorFormat === 'string') {
    const [name, schema] = ERROR_SCHEMAS[errorFormat]
    if (document) document.components.schemas[name] ??= structuredClone(schema)
    error = document ? { $ref: `#/components/schemas/${name}` } : schema
  }
  const errorTypes = types
    .filter((type) => /^application\/(?:json|xml)$/.test(type))
    .map((type) => (errorFormat === 'problem' ? type.replace('/', '/problem+') : type))
  for (const [status, description] of errorStatuses(endpoint, access, hasBody)) {
    responses[status] = response(
      description,
      errorTypes.map((type) => [type, error]),
    )
  }
  return responses
}

/** Where guests may call too, the empty requirement says so. */
function describeSecurity(access: Access, { components }: Document): Fields[] | undefined {
  if (access.signIns.length === 0) return undefined
  const nameOf = ({ header }: SignIn): string => {
    const [name, scheme] =
      header === 'authorization'
        ? ['basicAuth', { type: 'http', scheme: 'basic' }]
        : [header, { type: 'apiKey', in: 'header', name: header, description: 'Basic credentials' }]
    components.securitySchemes = { [name]: scheme, ...components.securitySchemes }
    return name
  }
  const signedIn = Object.fromEntries(access.signIns.map((signIn) => [nameOf(signIn), []]))
  return access.isOpenToGuests ? [{}, signedIn] : [signedIn]
}
