// The `xml` keywords that cannot work, or may not do what they seem to, found before any request
// meets them. Each message ends with its fix.

import { cached } from '../../../lib/support/cache.js'
import { nearMiss } from '../../../lib/support/setup.js'
import { allBranches } from '../../schemas/narrow.js'
import type { Shape } from '../../schemas/shape.js'
import { XSI } from '../document/namespaces.js'
import { NAME_PART, NAME_START } from '../document/syntax.js'
import { hasXmlRoot, xmlOf } from './keywords.js'
import { BY_KEY, type XmlField, XmlModel, type XmlNode } from './model.js'
import { rivalsOf } from './unions.js'

const KEYS = ['name', 'namespace', 'prefix', 'attribute', 'wrapped', 'nodeType']
const NODE_TYPES = ['element', 'attribute', 'text', 'cdata', 'none']
const NAME = new RegExp(`^[${NAME_START}][${NAME_PART}]*$`)
const HOLDS = { list: 'a list', fields: 'an object', scalar: 'a scalar', anything: 'of any type' }

/** A schema's model, if it has a root `xml.name` and nothing to `report`. */
export function modelOf(
  shape: Shape | undefined,
  report?: (problem: string) => void,
): XmlModel | undefined {
  if (!hasXmlRoot(shape)) return undefined
  const model = new XmlModel(shape)
  const problem = firstIn(
    model,
    (node, isRoot) => misuse(node, isRoot) ?? badName(node) ?? clash(node),
  )
  if (!problem) return model
  report?.(problem)
  return undefined
}

/** A union whose values do not say which element they are. It works, up to a point. */
export function untaggedUnionIn(model: XmlModel): string | undefined {
  return firstIn(model, (node) => {
    const [rival] = rivalsOf(node)
    if (!rival) return undefined
    const [first, second] = node.branches.filter((one) => one === node || one === rival)
    return `has the branches <${first!.name.local}> and <${second!.name.local}>, and a value may fit both. It is then written as the first. Give each a literal field, such as "kind", with xml: { nodeType: 'none' }`
  })
}

/** The first thing that `judge` says of any node, after that node's path. */
function firstIn(
  { roots }: XmlModel,
  judge: (node: XmlNode, isRoot: boolean) => string | undefined,
): string | undefined {
  const paths = new Map(roots.map((node) => [node, '']))
  const reach = (nodes: XmlNode[], path: string): void => {
    for (const node of nodes) if (!paths.has(node)) paths.set(node, path)
  }
  for (const [node, path] of paths) {
    const problem = judge(node, path === '')
    if (problem) return `${path ? `"${path.slice(1)}"` : 'the root'} ${problem}`
    for (const { key, nodes } of node.fields) reach(nodes, `${path}.${key}`)
    if (node.holds === 'list') reach(node.items, `${path || '.'}[]`)
    const other = node.holds === 'fields' && allBranches(node.shape).at('\0')
    if (other) reach(node.entry(other).nodes, `${path}.*`)
  }
  return undefined
}

function misuse(node: XmlNode, isRoot: boolean): string | undefined {
  const { type, holds, shape } = node
  const stray = Object.keys(xmlOf(shape)).find((key) => !KEYS.includes(key) && nearMiss(key, KEYS))
  if (stray) return `has the unknown xml key "${stray}". Write "${nearMiss(stray, KEYS)}"`
  if (!NODE_TYPES.includes(type))
    return `has the nodeType "${type}". Use one of ${NODE_TYPES.join(', ')}`
  if (isRoot && type !== 'element') return `has the nodeType "${type}". Make it an element`
  if (holds === 'list' && node.items.some((item) => item.type !== 'element'))
    return 'has items that are no elements, and could not be told apart. Make each an element'
  // Only a list or an object can be unwrapped, and only a scalar can be an attribute or text.
  const hasParts = holds === 'list' || holds === 'fields'
  if (type === 'element' || holds === 'tag' || hasParts === node.isUnwrapped) return undefined
  const what = type === 'attribute' ? 'an attribute' : `a "${type}" node`
  return `is ${HOLDS[holds]}, which cannot be ${what}. Make it an element`
}

function badName({ type, name: { local, prefix, namespace } }: XmlNode): string | undefined {
  if (type !== 'element' && type !== 'attribute') return undefined
  if ((local !== BY_KEY && !NAME.test(local)) || (prefix && !NAME.test(prefix)))
    return `has the name "${prefix && `${prefix}:`}${local}", which XML does not allow. Rename it`
  if (prefix === 'xmlns' || (type === 'attribute' && !prefix && local === 'xmlns'))
    return 'declares a namespace as data. Give its element a "namespace" instead'
  if (namespace === XSI && local === 'nil')
    return 'is xsi:nil, which is how null is written. Make the element nullable instead'
  if (prefix && !namespace)
    return `has the prefix "${prefix}", which no namespace goes with. Give it a "namespace"`
  return undefined
}

/** Two fields that would be one node. */
function clash(parent: XmlNode): string | undefined {
  if (parent.type !== 'element') return undefined
  const inherited = parent.name.prefix ? undefined : parent.name.namespace
  const owners = new Map<string, XmlField>()
  const fields = new Set(parent.fields)
  for (const field of fields) {
    for (const { type, name, isText, fields: inner } of field.forms) {
      if (inner[0] && type === 'none' && fields.has(inner[0]))
        return `holds "${field.key}" within itself with no element between. Make it an element`
      if (type === 'none') {
        for (const one of inner) fields.add(one)
        continue
      }
      const what = isText ? 'its text' : `the ${type} "${name.local}"`
      const namespace = name.namespace ?? (type === 'element' ? inherited : undefined)
      const owner = cached(owners, isText ? what : `${what} ${namespace}`, () => field)
      if (owner !== field)
        return `has two fields, "${owner.key}" and "${field.key}", for ${what}. Give one another name or namespace`
    }
  }
  return undefined
}
