// From a response to a call's `data` or `error`. Its Content-Type says how it is read.

import type { Problem } from './calls.js'

const typeOf = (response: Response): string => response.headers.get('content-type') ?? ''

export async function readData(response: Response): Promise<unknown> {
  const { body } = response
  const type = typeOf(response)
  if (!body) return undefined
  if (/^application\/(jsonl|x-ndjson)/.test(type)) return readJsonLines(body)
  if (/^text\/event-stream/.test(type)) return readEvents(body)

  const blob = await response.blob()
  const isJson = /^[^;]*[/+]json(;|$)/.test(type)
  // A success with no result, as a 201 may be, has a body of no bytes.
  if (blob.size === 0 && (isJson || !type)) return undefined
  return isJson ? JSON.parse(await blob.text()) : blob
}

export async function readProblem(response: Response): Promise<Problem> {
  const { status, statusText: title } = response
  const text = await response.text()
  const unknown = { type: 'about:blank', title, status, code: 'UNKNOWN' }
  try {
    if (/^application\/problem\+json/.test(typeOf(response)))
      return { ...unknown, ...JSON.parse(text) }
  } catch {
    // It only claims to be problem details.
  }
  return { ...unknown, detail: text }
}

async function* readLines(body: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  const reader = body.getReader()
  const decoder = new TextDecoder()
  let unfinished = ''
  try {
    for (let chunk; (chunk = (await reader.read()).value);) {
      const lines = decoder.decode(chunk, { stream: true }).split('\n')
      lines[0] = unfinished + lines[0]
      unfinished = lines.pop()!
      yield* lines
    }
    if (unfinished) throw new Error('restmap: the stream was cut.')
  } finally {
    // This hangs up on a caller's `break`. It rejects if the stream has failed, which `read` has told.
    reader.cancel().catch(() => {})
  }
}

async function* readJsonLines(body: ReadableStream<Uint8Array>): AsyncGenerator<unknown> {
  for await (const line of readLines(body)) if (line.trim()) yield JSON.parse(line)
}

/** The data of each server-sent event, which is JSON. A blank line ends an event. */
async function* readEvents(body: ReadableStream<Uint8Array>): AsyncGenerator<unknown> {
  let data = ''
  let name = ''
  for await (const line of readLines(body)) {
    if (line.startsWith('data:')) data += line.slice(5)
    if (line.startsWith('event:')) name = line.slice(6).trim()
    if (line.trim()) continue
    if (name === 'error')
      throw Object.assign(new Error(`restmap: the stream failed:${data}`), JSON.parse(data))
    if (data) yield JSON.parse(data)
    data = ''
  }
  if (data) throw new Error('restmap: the stream was cut.')
}
