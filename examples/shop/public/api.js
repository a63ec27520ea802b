import { createClient } from './restmap-client.js' // with a bundler, 'restmap/client'

// Kept in memory only, so a reload signs out.
let authorization

/** @type {import('restmap/client').Client<import('../app.js').Shop>} */
export const api = createClient(new URL('.', location.href), {
  headers: () => ({ authorization }),
  credentials: 'omit', // or a 401 would open the browser's own sign-in box
})

export async function signIn(username, password) {
  const bytes = new TextEncoder().encode(`${username}:${password}`)
  const attempt = `Basic ${btoa(String.fromCharCode(...bytes))}`
  await dataOf(api.get('/session', { headers: { authorization: attempt } }))
  authorization = attempt
}

export function signOut() {
  authorization = undefined
}

/**
 * Resolves to a call's data, or rejects with the server's own words.
 *
 * @template Data
 * @param {Promise<{ data: Data, error: undefined } | { error: import('restmap/client').Problem }>} call
 * @returns {Promise<Data>}
 */
export async function dataOf(call) {
  const result = await call
  if (!result.error) return result.data
  const { status, detail, title } = result.error
  if (status === 412) throw new Error('It has changed since you opened it. Open it again.')
  throw new Error(detail ?? title)
}
