// Clients of two XML APIs. A schema describes each document, and gives the result its type.

import { fromXml, toXml } from 'restmap'
import { z } from 'zod'

const attribute = { xml: { attribute: true } }
const namespace = 'urn:example:invoicing'

const line = z.object({
  quantity: z.number().meta(attribute),
  price: z.string().meta(attribute),
  description: z.string().meta({ xml: { nodeType: 'text' } }),
})
const invoice = z
  .object({
    customer: z.string(),
    lines: z.array(line.meta({ xml: { name: 'line' } })).meta({ xml: { wrapped: true } }),
  })
  .meta({ xml: { name: 'Invoice', namespace } })
const receipt = z
  .object({ number: z.string(), total: z.string() })
  .meta({ xml: { name: 'Receipt', namespace } })

/** An invoicing API, which takes a POSTed document and a token. */
export async function sendInvoice(url: string, token: string, value: z.infer<typeof invoice>) {
  const answer = await fetchXml(url, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/xml' },
    body: toXml(value, { schema: invoice }),
  })
  return fromXml(answer, { schema: receipt })
}

// <rsp stat="ok"><cell lat="52.5" lon="13.4"/></rsp>, or <rsp stat="fail"><err info="…"/></rsp>
const location = z
  .object({
    cell: z.object({ lat: z.number().meta(attribute), lon: z.number().meta(attribute) }).optional(),
    err: z.object({ info: z.string().meta(attribute) }).optional(),
  })
  .meta({ xml: { name: 'rsp' } })

/** A look-up of where a mobile network's cell is, which answers in attributes. */
export async function locateCell(url: string, id: Record<'mcc' | 'mnc' | 'lac' | 'cell', string>) {
  const answer = await fetchXml(`${url}?${new URLSearchParams(id)}`)
  const { cell, err } = await fromXml(answer, { schema: location })
  if (!cell) throw new Error(`The cell was not located: ${err?.info ?? 'no reason was given'}`)
  return cell
}

// Bytes, because `response.text()` would ignore the encoding that the document declares.
async function fetchXml(url: string, init: RequestInit = {}) {
  const headers = new Headers(init.headers)
  headers.set('accept', 'application/xml')
  const response = await fetch(url, { signal: AbortSignal.timeout(10_000), ...init, headers })
  const bytes = new Uint8Array(await response.arrayBuffer())
  if (!response.ok) throw new Error(`${new URL(url).host} answered ${response.status}.`)
  return bytes
}
