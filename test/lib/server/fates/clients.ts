// One request over each protocol. `ended` gives the statuses that came, the body, and whether it was whole.

import http2 from 'node:http2'
import { open } from '../../../helpers.js'

export function overHttp1(app, method, path, headers) {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
  const socket = open(
    app,
    `${method} ${path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n${lines.join('')}\r\n`,
  )
  const ended = socket.ended.then(() => ({
    statuses: [...socket.text.matchAll(/HTTP\/1\.1 (\d{3}) /g)].map(([, status]) => Number(status)),
    text: socket.text,
    isWhole: socket.text.endsWith('\r\n0\r\n\r\n'),
  }))
  return { ended, leave: () => socket.destroy() }
}

export function overHttp2(app, method, path, headers) {
  const session = http2
    .connect(`http://127.0.0.1:${app.server.address().port}`)
    .on('error', () => {})
  const stream = session.request(
    { ':method': method, ':path': path, ...headers },
    { endStream: true },
  )
  const got = { statuses: [], text: '', isWhole: true }
  stream.on('response', (head) => got.statuses.push(head[':status']))
  stream.on('data', (chunk) => (got.text += chunk)).on('error', () => (got.isWhole = false))
  const ended = new Promise((resolve) => stream.on('close', () => (session.close(), resolve(got))))
  function leave() {
    got.isWhole = false
    stream.close(http2.constants.NGHTTP2_CANCEL)
  }
  return { ended, leave }
}
