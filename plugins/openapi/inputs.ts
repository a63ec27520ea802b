// Splits an action's schemas into path, query and body, each in the style that the server reads.

import { ACTION_NAMES } from '../../lib/map/actions.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import { type BodyParser, parsersOf } from '../../lib/map/media.js'
import { type Fields, withoutUndefined } from '../../lib/support/objects.js'
import { FORM_TYPE } from '../form/index.js'
import { MULTIPART } from '../form/multipart.js'
import {
  IN_PLACE,
  listedAt,
  mapSchemas,
  type SchemaNode,
  type SchemaObject,
} from '../schemas/keywords.js'
import { Matcher } from '../schemas/matcher.js'
import { allBranches } from '../schemas/narrow.js'
import { isReadOnly } from '../schemas/prune.js'
import type { Shape, Shapes } from '../schemas/shape.js'
import type { Components } from './components.js'
import { type Content, contentOf, Described } from './content.js'

const DEEP = { style: 'deepObject', explode: true }

interface Field {
  /** More than one where a union's branches each list it. */
  nodes: SchemaNode[]
  required: boolean
}

export interface DescribedInputs {
  parameters: Fields[]
  requestBody: { required: boolean; content: Content } | undefined
}

export function describeInputs(
  endpoint: Endpoint,
  components: Components,
  name: string,
): DescribedInputs {
  const { action, method, template, schemas } = endpoint
  const { variables } = template
  const describe = (schema: object): Described =>
    new Described(schema, method === 'PATCH' ? 'patch' : 'input', endpoint, components)
  const params = schemas.params && describe(schemas.params)
  const body = schemas.body && describe(schemas.body)
  const fields = params ? fieldsOf(params.shape.family, [params.root]) : new Map<string, Field>()
  const others = [...fields].filter(
    ([key]) =>
      !variables.includes(key) &&
      !isReadOnly(allBranches(params!.shape).at(key)) &&
      !(body && allBranches(body.shape).lists(key)),
  )
  const isOpen = params && !params.shape.opaque && allBranches(params.shape).isOpen

  const inPath = variables.map((key) => ({
    name: key,
    in: 'path',
    required: true,
    schema: fields.has(key) ? schemaOf(params!, fields.get(key)!) : { type: 'string' },
  }))
  if (body || !['POST', 'PUT', 'PATCH'].includes(method)) {
    const inQuery = others.flatMap(([key, field]) => queryParameters(params!, key, field))
    if (isOpen && fields.size === 0)
      inQuery.push({
        name: 'params',
        in: 'query',
        required: false,
        style: 'form',
        explode: true,
        schema: params.json(),
      })
    return {
      parameters: [...inQuery, ...inPath],
      requestBody: body && {
        required: true,
        content: bodyContent(endpoint, body, body.root, name),
      },
    }
  }

  // A bare `post` is often a command with no body. The other writes take fields of some kind.
  const whole =
    params ??
    (ACTION_NAMES.includes(action) && action !== 'post'
      ? describe({ type: 'object', additionalProperties: true })
      : undefined)
  if (!whole || (params && others.length === 0 && !isOpen))
    return { parameters: inPath, requestBody: undefined }
  const root = variables.some((key) => fields.has(key))
    ? without(whole.shape.family, whole.root, variables)
    : whole.root
  const required = others.length > 0 && !new Matcher('json').fits(whole.shape.family.of(root), {})
  return {
    parameters: inPath,
    requestBody: { required, content: bodyContent(endpoint, whole, root, name) },
  }
}

function bodyContent(
  { scope }: Endpoint,
  described: Described,
  root: SchemaObject,
  name: string,
): Content {
  const { shape, components } = described
  const fields = [...fieldsOf(shape.family, [root])]
  const holdsFile = (node: SchemaNode): boolean =>
    typeof node === 'object' &&
    [...shape.family.refs.reach(node)].some(({ format }) => format === 'binary')
  const files = scope.hasContentTypeParser(MULTIPART)
    ? fields.filter(([, { nodes }]) => nodes.some(holdsFile))
    : []
  const carries = ({ type, raw }: BodyParser): boolean => {
    if (type.startsWith('+') || files.some(([, { required }]) => required)) return false
    if (shape.get('format') === 'binary') return raw
    if (type === 'text/plain') return !shape.opaque && shape.takes('string')
    return (
      shape.takes('object') ||
      (type !== FORM_TYPE && (shape.takes('array') || !type.endsWith('xml')))
    )
  }
  const types = [
    ...[...parsersOf(scope).values()].filter(carries).map(({ type }) => type),
    ...(files.length > 0 ? [MULTIPART] : []),
  ]
  const content = contentOf(types, components, `${name}Body`, (isXml) =>
    isXml ? described.xml(root) : described.json(root),
  )

  const nested = fields.filter(([, field]) => isNested(shapeOf(described, field)))
  const encoding = Object.fromEntries(nested.map(([key]) => [key, DEEP]))
  // Before 3.1, an object in a multipart body is a part of JSON, which is read too.
  for (const type of components.version < '3.1' ? [FORM_TYPE] : [FORM_TYPE, MULTIPART])
    if (content[type] && nested.length > 0) content[type].encoding = encoding
  for (const [key, field] of files) {
    const { parts } = shapeOf(described, field)
    const { contentMediaType: contentType } = Object.assign({}, ...parts) as Fields
    if (contentType)
      content[MULTIPART]!.encoding = {
        ...(content[MULTIPART]!.encoding as Fields),
        [key]: { contentType },
      }
  }
  return content
}

/** OpenAPI's default would have clients send an object's keys without its name. */
function queryParameters(described: Described, name: string, field: Field): Fields[] {
  const { family } = described.shape
  const shape = shapeOf(described, field)
  const inner = fieldsOf(family, field.nodes)
  // Generated clients cannot nest a deepObject, so keys that are known get a parameter each.
  const isFixed =
    inner.size > 0 &&
    !allBranches(shape).isOpen &&
    !['string', 'number', 'boolean', 'array'].some((type) => shape.takes(type)) &&
    shape.unions.every((branches) => branches.filter((one) => one.takes('object')).length < 2) &&
    // Separate parameters cannot say "one of these", nor "this one, if any".
    ([...inner.values()].some(({ required }) => required)
      ? field.required || inner.size === 1
      : !field.required) &&
    !field.nodes.some((node) => isRecursive(family, node))
  if (!isFixed) {
    const schema = schemaOf(described, field)
    // An empty list is sent as nothing at all.
    if (field.required && schema.type === 'array') schema.minItems ||= 1
    return [
      {
        name,
        in: 'query',
        required: field.required,
        description: (schema as Fields).description,
        schema,
        ...(isNested(shape) && DEEP),
      },
    ]
  }
  return [...inner].flatMap(([key, one]) =>
    queryParameters(described, `${name}[${key}]`, {
      ...one,
      required: one.required && field.required,
    }),
  )
}

function isRecursive({ refs }: Shapes, node: SchemaNode): boolean {
  const targetsIn = (root: SchemaNode | undefined): SchemaNode[] =>
    typeof root === 'object' ? [...refs.reach(root)].flatMap((one) => refs.target(one) ?? []) : []
  return targetsIn(node).some((target) => targetsIn(target).includes(target))
}

function isNested(shape: Shape): boolean {
  const item = shape.takes('array') ? allBranches(shape).at(0) : undefined
  return (
    !shape.opaque &&
    (shape.takes('object') ||
      (!!item && !item.opaque && (item.takes('object') || item.takes('array'))))
  )
}

function shapeOf({ shape: { family } }: Described, { nodes }: Field): Shape {
  const shapes = nodes.map((node) => family.of(node))
  return family.group('anyOf', shapes)
}

function schemaOf(described: Described, { nodes }: Field): SchemaObject {
  const all = [
    ...new Map(
      nodes.map((node) => described.json(node)).map((one) => [JSON.stringify(one), one]),
    ).values(),
  ]
  return all.length === 1 ? all[0]! : { anyOf: all }
}

/** The keys that a caller may send of an object, those of its branches too. */
function fieldsOf(family: Shapes, nodes: SchemaNode[]): Map<string, Field> {
  const fields = new Map<string, Field>()
  const shapes = new Set(nodes.map((node) => family.of(node)))
  const isRequired = (shape: Shape, key: string): boolean =>
    shape.parts.some(({ required }) => required?.includes(key)) ||
    shape.unions.some((branches) => branches.every((one) => isRequired(one, key)))
  const tops = [...shapes]
  for (const shape of shapes) {
    for (const inner of [
      ...shape.unions.flat(),
      ...shape.conditions.flatMap((one) => [one.then, one.else]),
    ])
      shapes.add(inner)
    for (const key of new Set(
      shape.parts.flatMap(({ properties = {} }) => Object.keys(properties)),
    )) {
      const allOf = shape.parts.flatMap((part) => listedAt(part, key))
      const node = allOf.length === 1 ? allOf[0]! : { allOf }
      const required =
        tops.every((top) => isRequired(top, key)) && family.of(node).get('default') === undefined
      fields.set(key, { nodes: [...(fields.get(key)?.nodes ?? []), node], required })
    }
  }
  return fields
}

/** A schema less some keys at its top. It is no longer the model that its name stands for. */
function without(
  family: Shapes,
  node: SchemaObject,
  keys: readonly string[],
  outer: SchemaObject[] = [],
): SchemaObject {
  if (outer.includes(node)) return {}
  const { $id, $ref, ...copy } = mapSchemas(node, (child, keyword) =>
    IN_PLACE.includes(keyword) ? without(family, child, keys, [...outer, node]) : child,
  )
  copy.properties &&= Object.fromEntries(
    Object.entries(copy.properties).filter(([key]) => !keys.includes(key)),
  )
  copy.required &&= copy.required.filter((key) => !keys.includes(key))
  const target = family.refs.target(node)
  if (typeof target !== 'object') return copy
  const inner = without(family, target, keys, [...outer, node])
  return copy.properties || copy.allOf
    ? { ...copy, allOf: [inner, ...(copy.allOf ?? [])] }
    : { ...inner, ...withoutUndefined(copy) }
}
