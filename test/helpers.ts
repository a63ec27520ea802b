import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { createApp } from 'restmap'

export { sleep }

export const JSON_TYPE = 'application/json'
export const XML = 'application/xml'
export const FORM = 'application/x-www-form-urlencoded'

/** An app that closes with the test. `app.logged` holds its errors, and `app.warned` its warnings. */
export async function build(t, map = {}, options = {}) {
  const [logged, warned] = [[], []]
  const write = (entry) => (entry.level === 40 ? warned.push(entry.msg) : logged.push(entry))
  const stream = { write: (line) => write(JSON.parse(line)) }
  const app = await createApp({ logger: { level: 'warn', stream }, ...options })
  t.teardown(() => app.close())
  return Object.assign(app.resources(map), { logged, warned })
}

/** `call(app, 'POST /notes', headers, payload)`, through `inject`. */
export function call(app, line, headers = {}, payload = undefined) {
  const [method, url] = line.split(' ')
  return app.inject({ method, url, headers, payload })
}

export const post = (app, url, type, payload, headers = {}) =>
  call(app, `POST ${url}`, { 'content-type': type, ...headers }, payload)

export const echo = { post: ({ params }) => params }

export const thrower = (thrown) => ({
  get() {
    throw thrown
  },
})

export const basic = (credentials) => ({
  authorization: `Basic ${Buffer.from(credentials).toString('base64')}`,
})

export const listen = (app) => app.listen({ port: 0, host: '127.0.0.1' })

/** A bare connection, for what `fetch` will not send. `text` is all that has come back. */
export function open(app, request) {
  const socket = connect(app.server.address().port, '127.0.0.1')
  const client = Object.assign(socket, {
    text: '',
    ended: new Promise((resolve) => socket.on('close', resolve)),
  })
  socket.on('data', (chunk) => (client.text += chunk)).on('error', () => {})
  socket.write(request)
  return client
}

/** The whole answer to one raw request line. */
export async function raw(app, line, headers = '') {
  const client = open(app, `${line} HTTP/1.1\r\nHost: test\r\nConnection: close\r\n${headers}\r\n`)
  await client.ended
  const [head, body] = client.text.split('\r\n\r\n')
  return { status: Number(head.split(' ')[1]), head, body, json: () => JSON.parse(body) }
}

export async function until(condition) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 2000) throw new Error(`never came true: ${condition}`)
    await sleep(5)
  }
}

/** A promise with its `open`, to hold an action until the test lets it go. */
export function gate() {
  let open
  const opened = new Promise((resolve) => (open = resolve))
  return Object.assign(opened, { open })
}

/** The message with which an app fails to start. */
export async function startupError(setUp, options = {}) {
  let app
  try {
    app = await createApp({ logger: false, ...options })
    await (typeof setUp === 'function' ? setUp(app) : app.resources(setUp))
    await app.ready()
    return 'it started'
  } catch (error) {
    return error.message
  } finally {
    await app?.close().catch(() => {})
  }
}
