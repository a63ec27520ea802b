// XML without a server: for tests, and for calling other people's APIs.

import { HttpError } from '../../lib/errors/http-error.js'
import { Invalid } from '../../lib/errors/invalid.js'
import { decodeBody } from '../../lib/formats/charset.js'
import { DEFAULT_LIMITS, LIMIT_KINDS, type Limits } from '../../lib/formats/depth.js'
import type { Infer } from '../../lib/map/infer.js'
import { isFields } from '../../lib/support/objects.js'
import {
  aBoolean,
  anObject,
  aSchema,
  aString,
  check,
  checkOptions,
  either,
  kind,
  SetupError,
  strings,
} from '../../lib/support/setup.js'
import { type Checker, checkerFor, outputFor } from '../schemas/checker.js'
import type { ResultFilter } from '../schemas/filter.js'
import { isStandard } from '../schemas/libraries/describe.js'
import { Markup } from '../schemas/markup.js'
import { refuseUnusable } from '../schemas/unusable.js'
import { Validators } from '../schemas/validators.js'
import { compileXml } from './by-schema/problems.js'
import { schemaReader } from './by-schema/read.js'
import { schemaWriter, type SchemaWriter } from './by-schema/write.js'
import { type ReadOptions, type SchemaReader, xmlReader } from './document/read.js'
import { xmlWriter } from './document/write.js'

export interface FromXmlOptions<Schema> extends ReadOptions {
  /** Checks the document and fits its text. With a root `xml.name`, it says how to read it too. */
  schema?: Schema
  limits?: Limits
}

export interface ToXmlOptions {
  /** Removes undeclared fields. With a root `xml.name`, it says how to write the rest too. */
  schema?: object
  /** The root's name. Default: the schema's, else `hash`, or `objects` for a list. */
  root?: string
  dasherize?: boolean
}

const readers = new WeakMap<object, { checker: Checker; bySchema: SchemaReader | undefined }>()
const writers = new WeakMap<object, { filter: ResultFilter; bySchema: SchemaWriter | undefined }>()
const validators = new Validators([])
const dialectWriters = [xmlWriter(false), xmlWriter(true)]

/**
 * Reads a document as a request's body is read. What it throws is never an `HttpError`: its `code`
 * is `MALFORMED_XML`, or `INVALID_XML` with the bad fields in `errors`.
 *
 * @example
 * const cell = await fromXml(await response.bytes(), { schema: cellSchema })
 */
export async function fromXml<const Schema extends object | undefined = undefined>(
  document: string | Uint8Array | ArrayBuffer,
  options: FromXmlOptions<Schema> = {},
): Promise<Schema extends object ? Infer<Schema> : unknown> {
  checkOptions('fromXml(…, options)', options, {
    schema: aSchema,
    unwrap: either(strings, aBoolean),
    dasherize: aBoolean,
    limits: anObject,
  })
  checkOptions('limits', options.limits ?? {}, LIMIT_KINDS)
  check("fromXml()'s document", document, aDocument)
  const { checker, bySchema } = options.schema ? await readerFor(options.schema) : {}
  try {
    const text =
      typeof document === 'string'
        ? document.replace(/^\uFEFF/, '')
        : decodeBody(Buffer.from(document as Uint8Array), undefined, true)
    const markup = new Markup()
    const body = await xmlReader(options)(
      text,
      options.limits?.depth ?? DEFAULT_LIMITS.depth,
      checker && { reader: bySchema, markup },
    )
    if (!checker) return body as never
    if (checker.shape?.takes('object') && isFields(body)) refuseUnusable(body, checker.shape, [])
    const { value, errors } = await checker.check(body, true, markup)
    if (errors) throw new Invalid({}, { errors })
    return value as never
  } catch (error) {
    if (!(error instanceof HttpError)) throw error
    // Not even as a cause, which a rescue handler would match: an upstream's fault is not our caller's.
    const { status, message, errors } = error
    throw Object.assign(new Error(message), {
      code: status === 422 ? 'INVALID_XML' : 'MALFORMED_XML',
      errors,
    })
  }
}

/**
 * Writes a value as a response is written.
 *
 * @example
 * await fetch(url, { method: 'POST', body: toXml(invoice, { schema: invoiceSchema }) })
 */
export function toXml(value: unknown, options: ToXmlOptions = {}): string {
  checkOptions('toXml(…, options)', options, {
    schema: aSchema,
    root: aString,
    dasherize: aBoolean,
  })
  const { schema, root, dasherize = false } = options
  if (schema && !writers.has(schema)) {
    const { shape, filter } = outputFor(schema, validators)
    writers.set(schema, { filter, bySchema: compileXml(shape, schemaWriter, refuse) })
  }
  const { filter, bySchema } = (schema && writers.get(schema)) ?? {}
  return (bySchema ?? dialectWriters[+dasherize]!)(filter ? filter(value) : value, root)
}

async function readerFor(
  schema: object,
): Promise<{ checker: Checker; bySchema: SchemaReader | undefined }> {
  if (!isStandard(schema)) await validators.load()
  if (!readers.has(schema)) {
    const checker = checkerFor(schema, validators, { isAnswer: true })
    readers.set(schema, { checker, bySchema: compileXml(checker.shape, schemaReader, refuse) })
  }
  return readers.get(schema)!
}

function refuse(problem: string): never {
  throw new SetupError(`in the schema's XML, ${problem}.`)
}

const aDocument = kind(
  'text or bytes',
  (value) =>
    typeof value === 'string' || value instanceof Uint8Array || value instanceof ArrayBuffer,
)
