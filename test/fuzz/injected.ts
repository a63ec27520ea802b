// Targets that send a whole request through the app, with one part of it mutated.

import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { xmlReader } from '../../plugins/xml/document/read.js'
import { app } from './app.js'
import { type Corpus, HEADERS, JSON_TEXT, PAIRS, PATHS, XML } from './corpus.js'
import type { Random } from './random.js'
import { Finding, type Target } from './target.js'

interface Request {
  method: 'GET' | 'POST' | 'PATCH' | 'OPTIONS' | 'DELETE'
  url: string
  headers?: Record<string, string>
  payload?: string | Buffer
}

// Node refuses a longer URL or header before restmap sees it.
const LONGEST_HEAD = 16_000
const ROUTES = ['/plain/7', '/ajv/7', '/zod/7']
const FORM_TYPE = 'application/x-www-form-urlencoded'
const SAMPLE = '{"name":"é"}'
const PACKED = {
  gzip: [gzipSync(SAMPLE)],
  deflate: [deflateSync(SAMPLE), deflateRawSync(SAMPLE)],
  br: [brotliCompressSync(SAMPLE)],
}
const readXml = xmlReader()

// Node's parser lets no other characters through.
const asHeader = (text: string): string => text.replace(/[^\t -~\x80-\xff]/g, '')
const asUrl = (text: string): string => text.replace(/[^!-~]/g, '')

async function send(request: Request, random: Random): Promise<void> {
  const accept = random.pick(['application/json', 'application/xml'])
  const sent = { ...request, headers: { accept, ...request.headers } }
  const { statusCode, headers, body } = await app.inject(sent)
  if (statusCode >= 500) throw new Finding(`the app answers ${statusCode}`, { sent, body })
  try {
    if (/xml/.test(String(headers['content-type']))) await readXml(body, Infinity)
    else if (body) JSON.parse(body)
  } catch {
    throw new Finding('the response cannot be read', { sent, body })
  }
}

function bodyTarget(name: string, corpus: Corpus, type: string): Target {
  const run: Target['run'] = (text, random) => {
    const method = random.pick(['POST', 'PATCH'] as const)
    const url = random.pick(ROUTES) + random.pick(['', '', '?count=3', '?tags[]=a&child[name]=c'])
    const payload = random.oneIn(10)
      ? Buffer.from(text, random.pick(['latin1', 'utf16le']))
      : Buffer.from(text)
    return send({ method, url, headers: { 'content-type': type }, payload }, random)
  }
  return { name, corpus, share: 3, run }
}

function headerTarget([name, corpus]: [string, Corpus]): Target {
  const run: Target['run'] = (text, random) => {
    const headers = { [name]: asHeader(text) }
    if (name.startsWith('content-')) {
      const payload = random.pick([SAMPLE, '<a>é</a>', 'a=%E9', ...Object.values(PACKED).flat()])
      const typed = { 'content-type': 'application/json', ...headers }
      return send({ method: 'POST', url: random.pick(ROUTES), headers: typed, payload }, random)
    }
    const url = /^(?:authorization|origin)$/.test(name) ? '/private/7' : '/tagged/7'
    return send({ method: random.pick(['GET', 'POST']), url, headers }, random)
  }
  return { name: `${name} header`, corpus, share: 1, longest: LONGEST_HEAD, run }
}

function sendDamagedArchive(text: string, random: Random): Promise<void> {
  const [coding, packed] = random.pick(Object.entries(PACKED))
  const whole = coding === 'gzip' ? gzipSync(text) : Buffer.from(random.pick(packed))
  if (random.oneIn(2)) whole[random.below(whole.length)] = random.below(256)
  const payload = whole.subarray(0, 1 + random.below(whole.length * 3))
  const headers = { 'content-type': 'application/json', 'content-encoding': coding }
  return send({ method: 'POST', url: random.pick(ROUTES), headers, payload }, random)
}

function sendQuery(text: string, random: Random): Promise<void> {
  return send({ method: 'GET', url: `${random.pick(ROUTES)}?${asUrl(text)}` }, random)
}

function sendPath(text: string, random: Random): Promise<void> {
  const method = random.pick(['GET', 'POST', 'OPTIONS', 'DELETE'] as const)
  // inject() would read what follows two slashes as a host.
  return send({ method, url: asUrl(text).replace(/^[/\\]*/, '/') }, random)
}

export const INJECTED: Target[] = [
  bodyTarget('XML body', XML, 'application/xml'),
  bodyTarget('JSON body', JSON_TEXT, 'application/json'),
  bodyTarget('form body', PAIRS, FORM_TYPE),
  { name: 'compressed body', corpus: JSON_TEXT, share: 1, run: sendDamagedArchive },
  { name: 'query', corpus: PAIRS, share: 2, longest: LONGEST_HEAD, run: sendQuery },
  { name: 'path', corpus: PATHS, share: 2, longest: LONGEST_HEAD, run: sendPath },
  ...Object.entries(HEADERS).map(headerTarget),
]
