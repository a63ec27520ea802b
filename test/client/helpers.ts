import multipart from '@fastify/multipart'
import { injectFetch } from 'restmap'
import { createClient } from 'restmap/client'
import { build, listen } from '../helpers.js'

/** The two ways in which a client reaches an app. */
export const WAYS = {
  'a socket': async (app, options = {}) => createClient(await listen(app), options),
  injectFetch: async (app, options = {}) =>
    createClient('', { fetch: injectFetch(app), ...options }),
}

/** A client of a new app that takes uploads, and that has extensions on. */
export async function serve(t, map, connect = WAYS['a socket']) {
  // A connection that `fetch` opens after a hang-up, and never uses, would hold up the close.
  const app = await build(t, {}, { extensions: true, forceCloseConnections: true })
  await app.register(multipart, { attachFieldsToBody: 'keyValues' })
  return connect(app.resources(map))
}

/** A client whose every call gets this response. `sent` holds its requests. */
export function answering(body = null, init = {}, options = {}) {
  const sent = []
  async function fetch(url, request) {
    sent.push({ url, ...request })
    return new Response(body, init)
  }
  return { sent, ...createClient('https://api.test/v1/', { fetch, ...options }) }
}

/** The items of a stream, and then what it threw, if it did. */
export async function drain(stream) {
  const items = []
  try {
    for await (const item of stream) items.push(item)
  } catch (error) {
    items.push(error)
  }
  return items
}
