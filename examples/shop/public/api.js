// Kept in memory only, so a reload signs out.
let authorization

export async function signIn(username, password) {
  const bytes = new TextEncoder().encode(`${username}:${password}`)
  const attempt = `Basic ${btoa(String.fromCharCode(...bytes))}`
  await send('GET', 'session', undefined, { authorization: attempt })
  authorization = attempt
}

export function signOut() {
  authorization = undefined
}

export const read = async (path) => (await send('GET', path)).json()

/** Resolves to the response, or rejects with the server's own words. */
export async function send(method, path, body, headers) {
  const response = await fetch(path, {
    method,
    body: JSON.stringify(body),
    headers: {
      ...(authorization && { authorization }),
      ...(body && { 'content-type': 'application/json' }),
      ...headers,
    },
    credentials: 'omit', // or a 401 would open the browser's own sign-in box
  })
  if (response.ok) return response
  if (response.status === 412) throw new Error('It has changed since you opened it. Open it again.')
  const problem = await response.json()
  throw new Error(problem.detail ?? problem.title)
}
