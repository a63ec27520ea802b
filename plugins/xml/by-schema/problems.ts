// The `xml` keywords that cannot work, found before any request meets them.

import { nearMiss } from '../../../lib/support/setup.js'
import { allBranches } from '../../schemas/narrow.js'
import type { Shape } from '../../schemas/shape.js'
import { isTag } from '../../schemas/tags.js'
import { XSI } from '../document/namespaces.js'
import { NAME_PART, NAME_START } from '../document/syntax.js'
import { hasXmlRoot, type XmlField, XmlModel, type XmlNode, xmlOf } from './model.js'

const KEYS = ['name', 'namespace', 'prefix', 'attribute', 'wrapped', 'nodeType']
const NODE_TYPES = ['element', 'attribute', 'text', 'cdata', 'none']
const NAME = new RegExp(`^[${NAME_START}][${NAME_PART}]*$`)

/** The first thing that is wrong, with its fix. */
function xmlProblem({ roots }: XmlModel): string | undefined {
  const paths = new Map(roots.map((node) => [node, '']))
  const entered = new Set<Shape>()
  for (const [node, path] of paths) {
    const other = node.holds === 'fields' ? allBranches(node.shape).at('\0') : undefined
    if (other && !entered.has(other))
      for (const one of node.entry('\0', 'key')) paths.set(one, `${path}.*`)
    if (other) entered.add(other)
    const problem =
      ownProblem(node, path === '') ?? (node.type === 'element' ? clash(node) : undefined)
    if (problem) return `${path ? `"${path.slice(1)}"` : 'the root'} ${problem}`
    const inside = [
      ...node.fields.flatMap(({ key, nodes }) =>
        nodes.map((one) => [one, `${path}.${key}`] as const),
      ),
      ...(node.holds === 'list' ? node.items.map((one) => [one, `${path || '.'}[]`] as const) : []),
    ]
    for (const [one, place] of inside) if (!paths.has(one)) paths.set(one, place)
  }
  return undefined
}

function ownProblem(node: XmlNode, isRoot: boolean): string | undefined {
  const { type, holds, name, shape } = node
  const stray = Object.keys(xmlOf(shape)).find((key) => !KEYS.includes(key) && nearMiss(key, KEYS))
  if (stray) return `has the unknown xml key "${stray}". Write "${nearMiss(stray, KEYS)}"`
  if (!NODE_TYPES.includes(type))
    return `has the nodeType "${type}". Use one of ${NODE_TYPES.join(', ')}`
  if (isRoot && type !== 'element') return `has the nodeType "${type}". Make it an element`
  if (
    type === 'none'
      ? holds === 'scalar' || holds === 'anything'
      : type !== 'element' && (holds === 'list' || holds === 'fields')
  ) {
    return `is ${{ list: 'a list', fields: 'an object', scalar: 'a scalar', anything: 'of any type' }[holds]}, which cannot be ${type === 'attribute' ? 'an attribute' : `a "${type}" node`}. Make it an element`
  }
  if (holds === 'list' && node.items.some((item) => item.type !== 'element'))
    return 'has items that are no elements, and could not be told apart. Make each an element'
  const alike = [
    node.holds === 'list' ? node.item(node.tupleLength) : [],
    ...node.fields.map(({ nodes }) => nodes),
  ]
    .map(lookAlikes)
    .find(Boolean)
  if (alike) return alike
  if (type !== 'element' && type !== 'attribute') return undefined
  if (![name.local, name.prefix ?? 'a'].every((part) => NAME.test(part)))
    return `has the name "${name.prefix ? `${name.prefix}:` : ''}${name.local}", which XML does not allow. Rename it`
  if ((name.prefix ?? (type === 'attribute' && name.local)) === 'xmlns')
    return 'declares a namespace as data. Give its element a "namespace" instead'
  if (name.namespace === XSI && name.local === 'nil')
    return 'is xsi:nil, which is how null is written. Make the element nullable instead'
  if (name.prefix && !name.namespace)
    return `has the prefix "${name.prefix}", which no namespace goes with. Give it a "namespace"`
  return undefined
}

/** Branches of a union that only their elements' names tell apart, which a value does not keep. */
function lookAlikes(forms: XmlNode[]): string | undefined {
  const untagged = forms.filter(
    ({ holds, fields }) => holds === 'fields' && !fields.some(({ shape }) => isTag(shape)),
  )
  const keysOf = ({ fields }: XmlNode): string =>
    fields
      .map(({ key }) => key)
      .sort()
      .join()
  for (const one of untagged) {
    const other = untagged.find(
      (form) => form.name.local !== one.name.local && keysOf(form) === keysOf(one),
    )
    if (other)
      return `has the branches <${one.name.local}> and <${other.name.local}> with the same keys. Give each a literal field with a default, such as "kind"`
  }
  return undefined
}

/** Two fields that would be one node. */
function clash(parent: XmlNode): string | undefined {
  const owners = new Map<string, XmlField>()
  const flattened = new Set([parent])
  for (const holder of flattened) {
    for (const field of holder.fields) {
      for (const node of field.nodes.flatMap((one) =>
        one.type === 'none' && one.holds === 'list' ? one.items : one,
      )) {
        const { type, name } = node
        if (type === 'none' && flattened.has(node))
          return `holds "${field.key}" within itself with no element between. Make it an element`
        if (type === 'none') flattened.add(node)
        const inherited =
          type === 'element' && !parent.name.prefix ? parent.name.namespace : undefined
        const what =
          type === 'text' || type === 'cdata' ? 'its text' : `the ${type} "${name.local}"`
        const id =
          type === 'none'
            ? undefined
            : `${what} ${what === 'its text' ? '' : (name.namespace ?? inherited)}`
        const other = id && owners.get(id)
        if (other && other !== field)
          return `has two fields, "${other.key}" and "${field.key}", for ${what}. Give one another name or namespace`
        if (id) owners.set(id, field)
      }
    }
  }
  return undefined
}

/** A schema's reader or writer, if it has a root `xml.name` and nothing to `report`. */
export function compileXml<T>(
  shape: Shape | undefined,
  make: (model: XmlModel) => T,
  report: (problem: string) => void,
): T | undefined {
  const model = hasXmlRoot(shape) ? new XmlModel(shape) : undefined
  const problem = model && xmlProblem(model)
  if (problem) report(problem)
  return model && !problem ? make(model) : undefined
}
