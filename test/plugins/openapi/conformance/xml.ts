// XML as OpenAPI's XML object defines it. restmap's own reader would share its writer's mistakes.
import { XMLParser } from 'fast-xml-parser'
import { fieldOf, isObject } from './schemas.js'

const XSI = 'http://www.w3.org/2001/XMLSchema-instance'
const isText = (xml) => ['text', 'cdata'].includes(xml['x-nodeType'])
const escape = (value) => String(value).replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`)
const componentName = (schema) => schema.$ref?.split('/').at(-1)

export function writeXml(schemas, root, whole) {
  function write(schema, value, key) {
    const branch = schemas.branchOf(schema, value)
    const { xml = {} } = branch
    const local = xml.name ?? key
    if (!local) throw new Error('the root element has no name')
    const name = xml.prefix ? `${xml.prefix}:${local}` : local
    if (isText(xml)) return { content: escape(value) }
    if (xml.attribute) return { attributes: value === null ? '' : ` ${name}="${escape(value)}"` }

    let parts
    if (value === null) parts = [{ attributes: ` xmlns:xsi="${XSI}" xsi:nil="true"` }]
    else if (Array.isArray(value)) {
      parts = value.map((item) => write(branch.items, item, xml.wrapped ? local : key))
      if (!xml.wrapped) return { content: joined(parts, 'content') }
    } else if (isObject(value)) {
      parts = Object.entries(value).map(([key, field]) => write(fieldOf(branch, key), field, key))
    } else parts = [{ content: escape(value) }]

    const xmlns = xml.namespace
      ? ` xmlns${xml.prefix ? `:${xml.prefix}` : ''}="${xml.namespace}"`
      : ''
    return {
      content: `<${name}${xmlns}${joined(parts, 'attributes')}>${joined(parts, 'content')}</${name}>`,
    }
  }
  return write(root, whole, componentName(root)).content
}

const joined = (parts, key) => parts.map((part) => part[key] ?? '').join('')

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  ignoreDeclaration: true,
  attributeNamePrefix: '',
  parseTagValue: false,
  trimValues: false,
  htmlEntities: true,
})

function elementsOf(nodes, outer = {}) {
  return nodes
    .filter((node) => !('#text' in node))
    .map(({ ':@': attributes = {}, ...node }) => {
      const [[tag, content]] = Object.entries(node)
      const [name, prefix] = tag.split(':').reverse()
      const scope = { ...outer, ...attributes }
      const namespace = scope[prefix ? `xmlns:${prefix}` : 'xmlns']
      const text = joined(content, '#text')
      return { name, namespace, attributes, text, children: elementsOf(content, scope) }
    })
}

const isNamed = (element, { xml = {} }, key) =>
  element.name === (xml.name ?? key) && (!xml.namespace || xml.namespace === element.namespace)

/** Throws at any element that the schema does not describe. */
export function readXml(schemas, root, text) {
  /** What the first branch that can read it gives. */
  function either(schema, read) {
    let failure
    for (const branch of schemas.branches(schema)) {
      try {
        const value = read(branch)
        failure = value !== undefined && schemas.misfit(branch, value)
        if (!failure) return value
      } catch (error) {
        failure = error.message
      }
    }
    throw new Error(failure)
  }

  function named(schema, element, key) {
    return either(schema, (branch) => {
      if (!isNamed(element, branch, key)) throw new Error(`<${element.name}> is not described`)
      return content(branch, element)
    })
  }

  function content(branch, element) {
    const { attributes, children, name } = element
    if ((attributes.nil ?? attributes['xsi:nil']) === 'true') return null
    if (branch.type === 'array') return children.map((child) => named(branch.items, child, name))
    if (branch.type !== 'object') {
      if (children.length) throw new Error(`<${children[0].name}> is not described`)
      return scalar(branch, element.text)
    }

    const [result, unread] = [{}, new Set(children)]
    for (const [key, schema] of Object.entries(branch.properties ?? {})) {
      const value = field(schema, key, element, unread, branch.required?.includes(key))
      if (value !== undefined) result[key] = value
    }
    for (const child of unread) {
      if (!branch.additionalProperties) throw new Error(`<${child.name}> is not described`)
      result[child.name] = named(branch.additionalProperties, child, child.name)
    }
    return result
  }

  function field(schema, key, parent, unread, required) {
    const take = (schema) => {
      const fits = (child) => schemas.branches(schema).some((one) => isNamed(child, one, key))
      return parent.children.filter((child) => fits(child) && unread.delete(child))
    }
    const [branch] = schemas.branches(schema)
    const { xml = {} } = branch
    if (isText(xml) || xml.attribute) {
      const text = xml.attribute ? parent.attributes[xml.name ?? key] : parent.text
      return text && either(schema, (branch) => scalar(branch, text))
    }
    if (branch.type === 'array' && !xml.wrapped) {
      const items = take(branch.items).map((child) => named(branch.items, child, key))
      return items.length || required ? items : undefined
    }
    const [child, another] = take(schema)
    if (another) throw new Error(`<${another.name}> repeats`)
    return child && named(schema, child, key)
  }

  return named(root, elementsOf(parser.parse(text))[0], componentName(root))
}

function scalar({ type }, text) {
  return ['integer', 'number', 'boolean'].includes(type) ? JSON.parse(text) : text
}
