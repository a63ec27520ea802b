// The rule: whatever the document allows, the server reads as meant, and whatever the server sends,
// the document describes. SEED picks other values.
import assert from 'node:assert/strict'
import { isDeepStrictEqual } from 'node:util'
import { Random } from '../../../fuzz/random.js'
import { buildRequest } from './requests.js'
import { follow, isObject, Schemas } from './schemas.js'
import { comparable } from './values.js'
import { readXml } from './xml.js'

const seed = Number(process.env.SEED ?? 1)

/**
 * Tests each operation of the app's document.
 *
 * - `rounds`: how many requests to make in each media type. The first has every optional value.
 * - `credentials`: headers that open every operation.
 * - `known(operation)`: values that no document can give.
 * - `arrived()`: what the last action got. Without it, only what the answer repeats is compared.
 */
export async function conforms(t, app, { rounds, credentials, known, arrived }) {
  const document = JSON.parse(JSON.stringify(app.swagger()))
  const [input, output] = ['readOnly', 'writeOnly'].map((hidden) => new Schemas(document, hidden))

  async function send(operation, request, headers, check) {
    const response = await app.inject({ ...request, headers: { ...request.headers, ...headers } })
    try {
      await check(response, readResponse(document, output, operation, response))
    } catch (error) {
      const exchange = `${request.url} ${request.payload ?? ''} gave ${response.statusCode} ${response.body}`
      throw new Error(`${exchange}: ${error.message}`, { cause: error })
    }
  }

  async function succeeds(operation, options, accept) {
    const values = await known?.(operation)
    const { request, sent, meant } = await buildRequest(input, operation, {
      ...options,
      known: values,
    })
    await send(operation, request, { ...credentials, accept }, async (response, body) => {
      assert.ok(response.statusCode < 300, 'it was refused')
      if (accept !== '*/*') assert.equal(typeOf(response), accept)
      if (arrived) {
        const got = await comparable(arrived())
        assert.ok(isDeepStrictEqual(got, await comparable(meant)), `${JSON.stringify(got)} arrived`)
      }
      for (const key of isObject(body) ? Object.keys(sent) : []) {
        if (key in body) assert.deepEqual(body[key], meant[key], `${key} came back changed`)
      }
    })
  }

  async function isRefused(operation, options, accepts) {
    const { request } = await buildRequest(input, operation, options)
    const { security = [], parameters = [], path } = operation
    const mistakes = [[request, { ...credentials, accept: 'image/x-unknown' }]]
    if (security.length && security.every((one) => Object.keys(one).length)) {
      mistakes.push([request, {}])
    }
    for (const type of options.type ? ['image/x-unknown', 'application/json'] : []) {
      mistakes.push([
        { ...request, payload: '{' },
        { ...credentials, 'content-type': type },
      ])
    }
    const number = parameters.find(({ schema }) => schema.type === 'integer')
    if (number) {
      const query = number.in === 'query' ? `?${number.name}=x` : ''
      mistakes.push([{ ...request, url: path.replace(/{.*?}/g, 'x') + query }, credentials])
    }
    for (const [mistaken, headers] of mistakes) {
      const accept = options.random.pick(accepts)
      await send(operation, mistaken, { accept, ...headers }, ({ statusCode }) =>
        assert.ok(statusCode >= 400, 'it was taken'),
      )
    }
  }

  for (const [index, operation] of operationsOf(document).entries()) {
    const random = new Random(seed, index)
    const types = Object.keys(operation.requestBody?.content ?? { '': {} })
    const success = Object.entries(operation.responses).find(([status]) => status < '300')[1]
    const accepts = Object.keys(follow(document, success).content ?? { '*/*': {} })
    const faults = new Map()
    const attempt = (label, work) =>
      work.catch((error) => faults.has(label) || faults.set(label, error.message))

    const each = Math.max(types.length, accepts.length)
    for (let n = 0; n < each * rounds; n++) {
      const type = types[n % types.length]
      const accept = accepts[(n + Math.floor(n / each)) % accepts.length]
      await attempt(
        type || 'no body',
        succeeds(operation, { random, type, full: n < each }, accept),
      )
    }
    await attempt('refusals', isRefused(operation, { random, type: types[0], full: true }, accepts))
    t.strictSame(Object.fromEntries(faults), {}, `${operation.method} ${operation.path}`)
  }
}

const operationsOf = (document) =>
  Object.entries(document.paths).flatMap(([path, item]) =>
    Object.entries(item).map(([method, one]) => ({ ...one, path, method: method.toUpperCase() })),
  )

const typeOf = (response) => response.headers['content-type']?.split(';')[0]

/** The body's value. Throws unless the status is listed by its number, and described truly. */
function readResponse(document, schemas, operation, response) {
  const { statusCode, body } = response
  assert.ok(operation.responses[statusCode], 'the status is not listed')
  const { content, description } = follow(document, operation.responses[statusCode])
  if (!content) return assert.equal(body, '', 'no body is described')

  const type = typeOf(response)
  assert.ok(content[type], `${type} is not listed`)
  const { schema = {}, 'x-dataSchema': dataSchema } = content[type]
  const fitting = (schema, value) => {
    const misfit = schemas.misfit(schema, value)
    assert.ok(!misfit, `as ${type}, ${misfit}`)
    return value
  }

  if (type === 'text/event-stream') {
    const events = [...fitting(schema, body).matchAll(/^data: ?(.*)$/gm)]
    return events.map(([, data]) => fitting(dataSchema, JSON.parse(data)))
  }
  if (/ndjson|jsonl/.test(type)) {
    return fitting(
      schema,
      body
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
    )
  }
  if (type === 'text/csv') return fitting(schema, readCsv(body))
  if (!/(json|xml)$/.test(type)) return fitting(schema, body)

  const value = fitting(
    schema,
    type.endsWith('xml') ? readXml(schemas, schema, body) : JSON.parse(body),
  )
  if (statusCode >= 400) assert.ok(description.includes(value.code), 'the code is not listed')
  return value
}

/** Rows by the header's names. A cell is a number unless it is in quotes. */
function readCsv(text) {
  const cell = ([whole, quoted]) => quoted?.replaceAll('""', '"') ?? Number(whole)
  const cells = (line) => [...line.matchAll(/"((?:[^"]|"")*)"|[^,]+/g)].map(cell)
  const [names, ...rows] = text.trimEnd().split('\r\n').map(cells)
  return rows.map((row) => Object.fromEntries(names.map((name, n) => [name, row[n]])))
}
