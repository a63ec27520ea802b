import assert from 'node:assert/strict'
import { XMLParser } from 'fast-xml-parser'
import { startServer } from './server.js'

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  ignoreDeclaration: true,
  parseTagValue: false,
})

/** restmap marks lists and wraps the whole in `hash`. The peers do neither, and mean the same. */
function withoutDialect(value) {
  if (typeof value !== 'object') return value
  if (Array.isArray(value)) return value.map(withoutDialect)
  if (value.hash) return withoutDialect(value.hash)
  if (value.type === 'array') return withoutDialect(value.item)
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withoutDialect(item)]))
}

const read = (type, text) =>
  type.endsWith('xml') ? withoutDialect(parser.parse(text, true)) : JSON.parse(text)

async function send(port, { path, ...init }) {
  const signal = AbortSignal.timeout(10_000)
  const response = await fetch(`http://127.0.0.1:${port}${path}`, { ...init, signal })
  const type = response.headers.get('content-type')?.split(';')[0]
  return { status: response.status, type, text: await response.text() }
}

async function checkCall(port, { request, answer, refusals = [] }) {
  const { status, type, text } = await send(port, request)
  assert.equal(status, answer.status, `${status}, not ${answer.status}: ${text.slice(0, 200)}`)
  assert.equal(type, answer.type)
  assert.deepEqual(read(type, text), answer.value)

  for (const { change, statuses } of refusals) {
    const { status } = await send(port, { ...request, ...change })
    assert.ok(
      statuses.includes(status),
      `a bad request got ${status}, not ${statuses.join(' or ')}`,
    )
  }
}

/** Throws unless the server answers rightly. Of many calls, it tries the first and the last. */
export async function checkAnswers({ label, calls }, { port }) {
  try {
    for (const call of new Set([calls[0], calls.at(-1)])) await checkCall(port, call)
  } catch (cause) {
    throw new Error(`${label} gave a wrong answer: ${cause.message.slice(0, 1000)}`, { cause })
  }
}

/** Checks every server of the jobs, and says whether all were right. */
export async function checkAll(jobs) {
  let allRight = true
  for (const { name, entries } of jobs) {
    for (const entry of entries) {
      let server
      try {
        server = await startServer(entry)
        await checkAnswers(entry, server)
        console.log(`ok     ${name}: ${entry.label}`)
      } catch (error) {
        console.log(`WRONG  ${name}: ${error.message}`)
        allRight = false
      }
      await server?.stop()
    }
  }
  return allRight
}
