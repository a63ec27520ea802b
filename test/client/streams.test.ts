import { once } from 'node:events'
import t from 'tap'
import { Gone, NotFound, serverEvent } from 'restmap'
import { gate } from '../helpers.js'
import { answering, drain, serve, WAYS } from './helpers.js'

const EVENTS = { accept: 'text/event-stream' }
const FORMATS = { lines: {}, ndjson: { accept: 'application/x-ndjson' }, events: EVENTS }
const feed = (get) => ({ '/': { schemas: { get: { yields: true } }, get } })

for (const [way, connect] of Object.entries(WAYS)) {
  for (const [format, headers] of Object.entries(FORMATS)) {
    const open = async (t, get, options = {}) =>
      (await serve(t, feed(get), connect)).get('/', { headers, ...options })

    t.test(`${format} by ${way}: every item arrives`, async (t) => {
      const items = [{ text: 'a\n\nb\u2028' }, '', 0, null, 'é'.repeat(100_000)]
      const { data } = await open(t, function* () {
        yield* items
        yield serverEvent('named', { id: 1, name: 'order', retry: 5 })
      })
      t.strictSame(await drain(data), [...items, 'named'])
      t.strictSame(await drain((await open(t, () => [])).data), [])
    })

    t.test(`${format} by ${way}: a failure before the first item is an error`, async (t) => {
      t.equal((await open(t, () => new NotFound())).error.code, 'NOT_FOUND')
    })

    t.test(`${format} by ${way}: a failure after it throws`, async (t) => {
      const seen = gate()
      const { data } = await open(t, async function* () {
        yield 1
        await seen
        throw new Gone('No more.')
      })
      t.equal((await data.next()).value, 1)
      seen.open()
      await t.rejects(
        data.next(),
        headers === EVENTS ? { code: 'GONE', message: /No more/ } : Error,
      )
    })

    t.test(`${format} by ${way}: leaving the loop hangs up, and so does a signal`, async (t) => {
      let ended
      async function* quiet({ signal }) {
        ended = once(signal, 'abort')
        yield 1
        await ended
      }
      for await (const item of (await open(t, quiet)).data) if (t.equal(item, 1)) break
      await ended

      const controller = new AbortController()
      const { data } = await open(t, quiet, { signal: controller.signal })
      await data.next()
      controller.abort()
      await t.rejects(data.next(), { name: 'AbortError' })
      await ended
    })
  }
}

/** What the client reads of a text that comes a byte at a time. */
async function trickle(type, text) {
  const body = ReadableStream.from([...Buffer.from(text)].map((byte) => Uint8Array.of(byte)))
  return drain((await answering(body, { headers: { 'content-type': type } }).get('/')).data)
}

t.test('a stream may be split anywhere, and have comments and CRLF', async (t) => {
  t.strictSame(await trickle('application/jsonl', '"é😀"\r\n\n2\n'), ['é😀', 2])
  const events = ':\n\nid: 1\r\ndata:"é"\r\n\r\nretry: 5\n\ndata: [1,\ndata: 2]\n\n'
  t.strictSame(await trickle(EVENTS.accept, events), ['é', [1, 2]])
})

t.test('a stream that ends in the middle of an item throws', async (t) => {
  for (const [type, text] of [
    ['application/jsonl', '1\n23'],
    [EVENTS.accept, 'data: 1\n\ndata: 23'],
    [EVENTS.accept, 'data: 1\n\ndata: 23\n'],
  ])
    t.strictSame((await trickle(type, text)).map(String), [
      '1',
      'Error: restmap: the stream was cut.',
    ])
})
