// The application code that every server shares, so that only the framework differs.

import { closed, string } from './json-schema.js'

export const greet = (name: string) => ({ greeting: `Hello, ${name}` })

export class RecordNotFound extends Error {}

export function findRecord(id: string): never {
  throw new RecordNotFound(`No record has the id ${id}.`)
}

export const NOT_FOUND = { type: 'about:blank', title: 'Not Found', status: 404, code: 'NOT_FOUND' }

export interface User {
  username: string
  role: string
}

const USERS = new Map([
  ['buyer', { password: 'secret-1', role: 'user' }],
  ['audit', { password: 'secret-2', role: 'auditor' }],
])

export function findUser(username: string, password: string): User | undefined {
  const user = USERS.get(username)
  return user?.password === password ? { username, role: user.role } : undefined
}

export const ROLES: Record<string, Record<string, 'get'[]>> = {
  admin: { Greetings: ['get'] },
  user: { Greetings: ['get'] },
  auditor: {},
}

/** Stands for a store, whose rows hold a field that must not go out. */
export const saveOrder = async <Order extends object>(order: Order) => ({ ...order, margin: 0.3 })

/** Stands for whatever makes a handler costly to build. */
export const buildRates = () =>
  new Map(Array.from({ length: 2000 }, (_, zone) => [`zone-${zone}`, zone * 3]))

export const itemAt = (index: number) => ({ id: index, sku: `SKU-${index}`, price: 10.25 })

/** Stands for a database cursor. */
export async function* readItems(count: number) {
  for (let index = 0; index < count; index++) yield itemAt(index)
}

export const shelves = (count: number) => Array.from({ length: count }, (_, i) => `/shelf-${i}`)

export const ORDER_SCHEMA = closed({
  reference: { type: 'string', minLength: 1, maxLength: 40 },
  paid: { type: 'boolean' },
  customer: closed({ name: string, email: string, city: string }),
  items: {
    type: 'array',
    items: closed({
      id: { type: 'integer' },
      sku: string,
      name: string,
      quantity: { type: 'integer', minimum: 1 },
      price: { type: 'number', minimum: 0 },
    }),
  },
})
