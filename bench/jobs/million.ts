// A stream's memory is flat if ten times the items need no more of it.

import { JSON_TYPE, LINES_TYPE, XML_TYPE } from './calls.js'
import { between, entry } from './parts.js'
import type { Call, Job } from './types.js'

const FORMATS = { JSON: JSON_TYPE, XML: XML_TYPE, ndjson: LINES_TYPE, SSE: 'text/event-stream' }
const [FEW, MANY] = [100_000, 1_000_000]

const items = (type: string, count: number): Call => ({
  request: { method: 'GET', path: `/items/${count}`, headers: { accept: type } },
  answer: { status: 200, type, mark: 'SKU-', times: count },
})

const variant = (format: string, count: number) => `${format}, ${count.toLocaleString('en-US')}`

export const million: Job = {
  name: 'million',
  title: 'A million items, streamed',
  needs: 'serverEvent',
  serial: true,
  // Memory needs no median, and one request takes seconds.
  timeShare: 0.5,
  minRounds: 1,
  entries: Object.entries(FORMATS).flatMap(([format, type]) =>
    [FEW, MANY].map((count) =>
      entry('restmap', 'items', items(type, count), variant(format, count)),
    ),
  ),
  ratios: Object.keys(FORMATS).map((format) =>
    between(`A million items as ${format}`, variant(format, MANY), variant(format, FEW), {
      metric: 'rss',
      atMost: 1.15,
      headline: 'Ten times the items, worst format',
    }),
  ),
}
