// The bodies of requests, most of them one order in three formats. Each function gives the text to
// send, and the value that it means.

import { batch } from '../servers/records.js'

export interface Body {
  text: string
  value: unknown
}

const NAMES = ['Nuts & bolts', 'Copper washer', 'Hinge, 40 mm', 'Wood screw']

function order<Leaf>(count: number, leaf: (value: number | boolean) => Leaf) {
  return {
    reference: 'PO-2041-77',
    paid: leaf(true),
    customer: { name: 'Example Ltd.', email: 'buy@example.com', city: 'London' },
    items: Array.from({ length: count }, (_, i) => ({
      id: leaf(1000 + i),
      sku: `SKU-${7000 + i}`,
      name: NAMES[i % NAMES.length]!,
      quantity: leaf(1 + (i % 9)),
      price: leaf(10.25 + (i % 80)),
    })),
  }
}

/** The body whose number of items brings it nearest to a size. */
const sized = (make: (count: number) => Body) => (bytes: number) => {
  const [none, eight] = [make(0).text.length, make(8).text.length]
  const guess = Math.round(((bytes - none) * 8) / (eight - none))
  return make(Math.round((guess * (bytes - none)) / (make(guess).text.length - none)))
}

export const jsonOrder = sized((count) => {
  const value = order(count, (leaf) => leaf)
  return { text: JSON.stringify(value), value }
})

export const jsonBatch = sized((count) => {
  const value = batch(count)
  return { text: JSON.stringify(value), value }
})

const elements = (fields: Record<string, string>) =>
  Object.entries(fields)
    .map(([name, text]) => `<${name}>${text.replaceAll('&', '&amp;')}</${name}>`)
    .join('')

export const xmlOrder = sized((count) => {
  const { customer, items, ...head } = order(count, String)
  const lines = items.map(({ id, ...fields }) => `<item id="${id}">${elements(fields)}</item>`)
  return {
    text:
      `<?xml version="1.0" encoding="UTF-8"?><order>${elements(head)}` +
      `<customer>${elements(customer)}</customer><items>${lines.join('')}</items></order>`,
    value: { order: { ...head, customer, items: { item: items } } },
  }
})

export function cdataOrder(bytes: number): Body {
  const { text, value } = xmlOrder(bytes)
  return { text: text.replace('Nuts &amp; bolts', '<![CDATA[Nuts & bolts]]>'), value }
}

export const xmlInvoice = sized((count) => {
  const { reference, customer, items } = order(count, String)
  const xmlns = 'urn:example:billing'
  const lines = items.map(({ id, ...fields }) => `<line id="${id}">${elements(fields)}</line>`)
  const total = { Ccy: 'EUR', '#text': '9.50' }
  return {
    text:
      `<?xml version="1.0" encoding="UTF-8"?><Invoice xmlns="${xmlns}">${elements({ reference })}` +
      `<customer>${elements(customer)}</customer><total Ccy="EUR">9.50</total>${lines.join('')}</Invoice>`,
    value: { Invoice: { xmlns, reference, customer, total, line: items } },
  }
})

const pairs = (value: string | object, path = ''): [string, string][] =>
  typeof value === 'string'
    ? [[path, value]]
    : Object.entries(value).flatMap(([key, item]) => pairs(item, path ? `${path}[${key}]` : key))

export const formOrder = sized((count) => {
  const value = order(count, String)
  return { text: new URLSearchParams(pairs(value)).toString(), value }
})
