// Tells apart the results that are not rendered as one value.

import type { Readable } from 'node:stream'

/** Bytes, streams and Responses. */
export function isBinary(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  if (Object.getPrototypeOf(value) === Object.prototype)
    return Object.hasOwn(value, Symbol.asyncIterator) && Object.keys(value).length === 0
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

/** What a Node stream says of itself. Older ones have no getters for it, and the oldest do not say. */
export function modesOf(stream: object): { objectMode?: boolean; flowing: boolean | null } {
  const {
    readableObjectMode,
    readableFlowing,
    _readableState: state,
  } = stream as Partial<Readable> & {
    _readableState?: { objectMode: boolean; flowing: boolean | null }
  }
  return {
    objectMode: readableObjectMode ?? state?.objectMode,
    flowing: readableFlowing ?? state?.flowing ?? null,
  }
}

/** A stream of the oldest kind, as JSONStream's. It flows without waiting for a reader. */
export function isClassic(value: unknown): boolean {
  return hasPipe(value) && !isIterable(value as object) && modesOf(value).objectMode === undefined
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
