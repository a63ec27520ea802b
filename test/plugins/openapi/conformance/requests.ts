// Builds a request from an operation's description, as a client that knows only OpenAPI would.
import { isObject } from './schemas.js'
import { sample, withDefaults } from './values.js'
import { writeXml } from './xml.js'

/**
 * `sent` is the values by name, and `meant` is the same with the document's defaults. `known` has
 * values that no document can give, such as the id of a row that exists.
 */
export async function buildRequest(schemas, operation, { type, known = {}, ...options }) {
  const { method, parameters = [], requestBody } = operation
  const filled = (schema, value) =>
    method === 'PATCH' ? value : withDefaults(schemas, schema, value)
  let { path } = operation
  let [sent, meant] = [{}, {}]
  const query = []

  for (const parameter of parameters.filter((one) => one.in !== 'header')) {
    const { name, schema, required } = parameter
    if (!required && !options.full && options.random.oneIn(2)) {
      if ('default' in schema && method !== 'PATCH') place(meant, name, schema.default)
      continue
    }
    const value = known[name] ?? sample(schemas, schema, { ...options, flat: true }, 1)
    if (parameter.in === 'path') path = path.replace(`{${name}}`, encodeURIComponent(value))
    else query.push(...pairs(name, value, parameter))

    if (isObject(value) && parameter.style !== 'deepObject') {
      Object.assign(sent, value)
      Object.assign(meant, filled(schema, value))
    } else {
      place(sent, name, value)
      place(meant, name, filled(schema, value))
    }
  }

  const request = { method, url: query.length ? `${path}?${new URLSearchParams(query)}` : path }
  if (!type) return { request, sent, meant }

  const media = requestBody.content[type]
  const body = sample(schemas, media.schema, { ...options, flat: type.includes('form') })
  for (const key of Object.keys(known)) if (key in body) body[key] = known[key]
  const add = (values, more) => (Array.isArray(more) ? more : { ...values, ...more })
  sent = add(sent, body)
  meant = add(meant, filled(media.schema, body))
  return { request: { ...request, ...(await encode(schemas, type, media, body)) }, sent, meant }
}

/** A parameter named `a[b]` stands for the field `b` of `a`. */
function place(values, name, value) {
  const keys = name.match(/[^[\]]+/g)
  keys.slice(0, -1).reduce((holder, key) => (holder[key] ??= {}), values)[keys.at(-1)] = value
}

function pairs(name, value, { style = 'form', explode = style === 'form' }) {
  if (style === 'deepObject') return bracketed(name, value)
  if (style !== 'form') throw new Error(`the style ${style} is not built here`)
  if (!explode) return [[name, String(isObject(value) ? Object.entries(value).flat() : value)]]
  const entries = isObject(value) ? Object.entries(value) : [value].flat().map((one) => [name, one])
  return entries.map(([key, one]) => [key, asText(one)])
}

// OpenAPI defines only the first level. Below it, clients go on with brackets.
const bracketed = (name, value) =>
  typeof value === 'object'
    ? Object.entries(value).flatMap(([key, field]) => bracketed(`${name}[${key}]`, field))
    : [[name, String(value)]]

const asText = (value) => (typeof value === 'object' ? JSON.stringify(value) : String(value))

async function encode(schemas, type, { schema, encoding = {} }, body) {
  const headers = { 'content-type': type }
  if (type.endsWith('json')) return { headers, payload: JSON.stringify(body) }
  if (type.endsWith('xml')) return { headers, payload: writeXml(schemas, schema, body) }
  if (!type.includes('form')) throw new Error(`the type ${type} is not built here`)
  if (!isObject(body)) throw new Error('only an object can be a form')

  // A field with no style is sent by its content type, which for an object is JSON.
  const fields = Object.entries(body).flatMap(([key, value]) =>
    encoding[key]?.style
      ? pairs(key, value, encoding[key])
      : [value].flat().map((one) => [key, one]),
  )
  if (type === 'application/x-www-form-urlencoded') {
    const payload = String(new URLSearchParams(fields.map(([key, one]) => [key, asText(one)])))
    return { headers, payload }
  }

  const parts = fields.map(async ([key, value]) => {
    const isFile = value instanceof File
    const implied = isFile
      ? value.type || 'application/octet-stream'
      : typeof value === 'object'
        ? 'application/json'
        : 'text/plain'
    return [
      '--part',
      `Content-Disposition: form-data; name="${key}"${isFile ? `; filename="${value.name}"` : ''}`,
      `Content-Type: ${encoding[key]?.contentType?.split(',')[0] ?? implied}`,
      '',
      `${isFile ? await value.text() : asText(value)}\r\n`,
    ].join('\r\n')
  })
  return {
    headers: { 'content-type': `${type}; boundary=part` },
    payload: `${(await Promise.all(parts)).join('')}--part--\r\n`,
  }
}
