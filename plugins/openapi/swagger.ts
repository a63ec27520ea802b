// Hands operations to @fastify/swagger, through the `swaggerTransform` of each route's config.
// The plugin would rewrite our schemas and references, so it gets only an operation's outline. The
// rest is filled in when it comes to the hidden route that follows each template's actions.
// Nothing here runs until a document is asked for.

import { isDeepStrictEqual } from 'node:util'
import { writeJson } from '../../lib/formats/json.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import { cached } from '../../lib/support/cache.js'
import { type Fields, toList } from '../../lib/support/objects.js'
import { Components } from './components.js'
import type { Content } from './content.js'
import { type Operation, operationOf, securityOf } from './operation.js'

interface Document {
  openapi?: string
  paths: Record<string, Record<string, Fields>>
  components: { schemas: Fields; responses?: Fields; securitySchemes?: Record<string, Fields> }
  security?: Fields[]
  definitions?: Fields
}

type Transform = (route: {
  schema?: Fields
  openapiObject?: Document
  swaggerObject?: Document
}) => { schema: Fields; url?: string }

const UNFINISHED = 'x-restmap'
const builders = new WeakMap<Document, DocumentBuilder>()

function builderOf({ openapiObject, swaggerObject }: Parameters<Transform>[0]): DocumentBuilder {
  const document = (openapiObject ?? swaggerObject)!
  return cached(builders, document, () => new DocumentBuilder(document))
}

export const hideOperation: Transform = (route) => {
  builderOf(route).finish()
  return { schema: { hide: true } }
}

export function describeOperation(endpoint: Endpoint): Transform {
  const literal = (text: string): string =>
    text.replaceAll(':', '::').replace(/[()]/g, (char) => (char === '(' ? '%28' : '%29'))
  return (route) => ({
    schema: route.schema?.hide
      ? route.schema
      : builderOf(route).outline(endpoint, route.schema ?? {}),
    url: endpoint.template.spell(({ variable }) => `{${variable}}`, literal),
  })
}

class DocumentBuilder {
  readonly #document: Document
  readonly #components: Components
  readonly #ids = new Set<string>()
  #hasUnfinished = false

  constructor(document: Document) {
    this.#document = document
    const { openapi, components } = document
    this.#components = openapi
      ? new Components(components.schemas, '#/components/schemas/', openapi)
      : new Components((document.definitions ??= {}), '#/definitions/', '2.0')
    if (openapi) this.#dropCopiesLater()
  }

  /** @param own the resource's `route.schema` */
  outline(endpoint: Endpoint, own: Fields): Fields {
    const { resource, schemas } = endpoint
    const operationId = this.#uniqueId(endpoint, own.operationId as string | undefined)
    const status = { type: 'null' }
    this.#hasUnfinished = true
    return {
      summary: schemas.summary,
      description: schemas.description,
      tags: schemas.tags ?? (resource.name.startsWith('/') ? undefined : [resource.name]),
      security:
        this.#document.openapi &&
        securityOf(endpoint, this.#document.security, (name, scheme) => this.#scheme(name, scheme)),
      ...own,
      operationId,
      // The plugin wants to find each status that a route's `links` name.
      response: Object.fromEntries(
        Object.keys((endpoint.route as Fields).links ?? {}).map((key) => [key, status]),
      ),
      [UNFINISHED]: (operation: Fields) => this.#fill(operation, endpoint, operationId, own),
    }
  }

  finish(): void {
    if (!this.#hasUnfinished) return
    this.#hasUnfinished = false
    // The plugin leaves nothing of a path that is all of a server's base.
    const { paths } = this.#document
    if (paths['']) paths['/'] = { ...paths['/'], ...paths[''] }
    delete paths['']
    for (const operation of Object.values(this.#document.paths).flatMap((path) =>
      Object.values(path),
    )) {
      const fill = operation[UNFINISHED] as ((operation: Fields) => void) | undefined
      if (!fill) continue
      delete operation[UNFINISHED]
      fill(operation)
    }
  }

  #fill(operation: Fields, endpoint: Endpoint, id: string, own: Fields): void {
    const { openapi } = this.#document
    const made = operationOf(endpoint, id, this.#components, (names, response) =>
      openapi ? this.#share(names, response) : response,
    )
    const retype = (holder: { content?: unknown } | undefined, types: unknown): void => {
      const content = holder?.content as Content | undefined
      if (content && types)
        holder!.content = Object.fromEntries(
          (types as string[]).map((type) => [type, content[type] ?? Object.values(content)[0]]),
        )
    }
    retype(made.requestBody, own.consumes)
    retype(Object.values(made.responses)[0], own.produces)
    for (const [status, { links }] of Object.entries(
      operation.responses as Record<string, Fields>,
    )) {
      if (!links || !made.responses[status]) continue
      const { $ref, ...own } = made.responses[status] as { $ref?: string }
      made.responses[status] = {
        ...($ref ? (this.#document.components.responses![$ref.split('/').at(-1)!] as Fields) : own),
        links,
      }
    }
    made.parameters.push(
      ...((operation.parameters ?? []) as Fields[]).filter((one) => one.in !== 'path'),
    )

    const whole = openapi ? made : asSwagger2(made)
    // Through JSON, so that no part is shared, and none is undefined.
    Object.assign(operation, JSON.parse(writeJson(whole)))
    if (whole.parameters.length === 0) delete operation.parameters
  }

  #uniqueId({ resource, action, method }: Endpoint, given: string | undefined): string {
    const name = resource.name.replace(/\W+/g, '_').replace(/^_|_$/g, '') || 'root'
    const isSecond = action === 'update' && method === 'PATCH'
    const base = given
      ? `${given}${isSecond ? 'Patch' : ''}`
      : `${name}.${isSecond ? 'patch' : action}`
    let id = base
    for (let count = 2; this.#ids.has(id); count++) id = `${base}${count}`
    this.#ids.add(id)
    return id
  }

  #share(names: string[], response: Fields): Fields {
    const { components } = this.#document
    const responses = (components.responses = { ...components.responses })
    const isFree = (name: string): boolean =>
      !(name in responses) || isDeepStrictEqual(responses[name], response)
    let name = names.find(isFree)
    for (let count = 2; name === undefined; count++) name = [`${names[0]}${count}`].find(isFree)
    responses[name] = response
    return { $ref: `#/components/responses/${name}` }
  }

  /** One that the app has declared is used, if it is of the same kind. */
  #scheme(name: string, scheme: Fields): string {
    const { components } = this.#document
    const isAlike = ([, one]: [string, Fields]): boolean =>
      one.type === 'http' && String(one.scheme).toLowerCase() === scheme.scheme
    const [declared] = Object.entries(components.securitySchemes ?? {}).find(isAlike) ?? []
    if (!declared) components.securitySchemes = { [name]: scheme, ...components.securitySchemes }
    return declared ?? name
  }

  /**
   * The plugin publishes each shared schema as `def-0` and so on. When it has seen all routes, and
   * next looks at the schemas, those that we have published by name go, unless a route needs them.
   */
  #dropCopiesLater(): void {
    const { components } = this.#document
    const { schemas } = components
    const settle = (value: Fields): unknown =>
      Object.defineProperty(components, 'schemas', { value, writable: true })
    const get = (): Fields => {
      settle(schemas)
      const isCopy = (name: string): boolean =>
        /^def-\d+$/.test(name) &&
        this.#components.ids.has((schemas[name] as Fields).title as string)
      const copies = new Map(Object.entries(schemas).filter(([name]) => isCopy(name)))
      for (const name of copies.keys()) delete schemas[name]
      const needed = copies.size > 0 ? [writeJson(this.#document)] : []
      for (const text of needed) {
        for (const [name, copy] of copies) {
          if (name in schemas || !new RegExp(`/schemas/${name}\\b`).test(text)) continue
          needed.push(writeJson((schemas[name] = copy)))
        }
      }
      return schemas
    }
    Object.defineProperty(components, 'schemas', {
      get,
      set: settle,
      enumerable: true,
      configurable: true,
    })
  }
}

function asSwagger2({
  parameters,
  requestBody,
  responses,
}: Operation): { parameters: Fields[] } & Fields {
  const schemaIn = (holder: Fields): unknown =>
    Object.values((holder.content ?? {}) as Content)[0]?.schema
  const body = requestBody && {
    name: 'body',
    in: 'body',
    required: requestBody.required,
    schema: schemaIn(requestBody),
  }
  return {
    consumes: requestBody && Object.keys(requestBody.content),
    produces: Object.keys(Object.values(responses)[0]!.content ?? {}),
    parameters: [
      ...parameters.map(({ schema, style, explode, ...rest }) => ({
        type: 'string',
        ...(schema as Fields),
        xml: undefined,
        ...rest,
      })),
      ...toList(body),
    ],
    responses: Object.fromEntries(
      Object.entries(responses).map(([status, one]) => [
        status,
        { description: one.description, schema: schemaIn(one) },
      ]),
    ),
  }
}
