// A body's bytes: collected within the size limit, then inflated within it.

import type { Readable } from 'node:stream'
import { promisify } from 'node:util'
import zlib from 'node:zlib'
import { MalformedBody } from '../errors/refusals.js'
import { PayloadTooLarge, UnsupportedMediaType } from '../errors/statuses.js'
import { quote } from './position.js'

const NOTHING = Buffer.alloc(0)
const MOST_CODINGS = 2

function tooLarge(limit: number): PayloadTooLarge {
  return new PayloadTooLarge(`The body is larger than the limit of ${limit} bytes.`)
}

export function collect(
  stream: Readable,
  announced: number,
  limit: number,
  done: (error: Error | undefined, bytes: Buffer) => void,
): void {
  if (announced > limit) return done(tooLarge(limit), NOTHING)
  let bytes: Buffer = NOTHING
  let length = 0
  let finished = false

  function finish(error?: Error): void {
    if (finished) return
    finished = true
    stream.off('data', onData)
    done(error, length < bytes.length ? bytes.subarray(0, length) : bytes)
  }

  function onData(data: Buffer | string): void {
    const chunk = typeof data === 'string' ? Buffer.from(data) : data
    const needed = length + chunk.length
    if (needed > limit) return finish(tooLarge(limit))
    if (length === 0) bytes = chunk
    else {
      // One growing buffer, since a list of chunks costs far more than its bytes when they are tiny.
      if (needed > bytes.length) bytes = Buffer.concat([bytes], Math.min(needed * 2, limit))
      chunk.copy(bytes, length)
    }
    length = needed
  }

  stream.on('data', onData)
  stream.on('end', finish)
  stream.on('error', (cause) => {
    if ('statusCode' in cause) finish(cause)
    else finish(new MalformedBody('The body could not be read to its end.', { cause }))
  })
  stream.resume()
}

function inflaterFor(coding: string, bytes: Buffer): typeof zlib.gunzip | undefined {
  if (coding === 'gzip' || coding === 'x-gzip') return zlib.gunzip
  if (coding === 'br') return zlib.brotliDecompress
  if (coding !== 'deflate') return undefined
  // Some clients leave out the zlib wrapper that "deflate" calls for.
  const wrapped = bytes.length > 1 && (bytes[0]! & 0x0f) === 8 && bytes.readUInt16BE() % 31 === 0
  return wrapped ? zlib.inflate : zlib.inflateRaw
}

export async function inflate(bytes: Buffer, header: string, limit: number): Promise<Buffer> {
  const codings = header
    .toLowerCase()
    .split(/[\s,]+/)
    .filter((name) => name && name !== 'identity')
  for (const coding of codings.reverse()) {
    const inflater = codings.length <= MOST_CODINGS && inflaterFor(coding, bytes)
    if (!inflater) {
      throw new UnsupportedMediaType(
        `Content-Encoding ${quote(header)} is not supported. Send gzip, deflate or br.`,
        { headers: { 'accept-encoding': 'gzip, deflate, br' } },
      )
    }
    try {
      bytes = await promisify(inflater)(bytes, { maxOutputLength: limit })
    } catch (cause) {
      if ((cause as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limit)
      throw new MalformedBody(`The body is not valid ${coding}, as Content-Encoding says it is.`, {
        cause,
      })
    }
  }
  return bytes
}
