// Tells apart the results that are not rendered as one value.

import type { Readable } from 'node:stream'

/** Bytes, streams and Responses. */
export function isBinary(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  if (Object.getPrototypeOf(value) === Object.prototype)
    return Symbol.asyncIterator in value && Object.keys(value).length === 0
  const { arrayBuffer } = value as { arrayBuffer?: unknown }
  return (
    ArrayBuffer.isView(value) ||
    value instanceof ArrayBuffer ||
    typeof arrayBuffer === 'function' ||
    isStream(value)
  )
}

export function isStream(value: object): boolean {
  return Symbol.asyncIterator in value || hasPipe(value) || isGenerator(value)
}

/** A Node stream of any age. JSONStream's and through2 2's have no async iterator. */
export function hasPipe(value: unknown): value is Readable {
  return typeof (value as { pipe?: unknown } | null | undefined)?.pipe === 'function'
}

/** Whether a Node stream gives objects. Undefined for one that does not say. */
export function objectModeOf(stream: object): boolean | undefined {
  const { readableObjectMode, _readableState: state } = stream as Partial<Readable> & {
    _readableState?: { objectMode: boolean }
  }
  return readableObjectMode ?? state?.objectMode
}

export function isIterable(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  return (
    typeof value === 'object' &&
    value !== null &&
    (Symbol.asyncIterator in value || Symbol.iterator in value)
  )
}

function isGenerator(value: object): boolean {
  return /Generator\]$/.test(Object.prototype.toString.call(value))
}
