// XML without a server: for tests, and for calling other people's APIs.

import { HttpError } from '../../lib/errors/http-error.js'
import { Invalid } from '../../lib/errors/invalid.js'
import { decodeBody } from '../../lib/formats/charset.js'
import { DEFAULT_LIMITS, LIMIT_KINDS, type Limits } from '../../lib/formats/depth.js'
import type { Infer } from '../../lib/map/infer.js'
import { memoize } from '../../lib/support/cache.js'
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
import { checkerFor, outputFor } from '../schemas/checker.js'
import { isStandard } from '../schemas/libraries/describe.js'
import { Markup } from '../schemas/markup.js'
import { SchemaSet } from '../schemas/schema-set.js'
import { refuseUnusable } from '../schemas/unusable.js'
import { modelOf } from './by-schema/problems.js'
import { schemaReader } from './by-schema/read.js'
import { schemaWriter } from './by-schema/write.js'
import { type ReadOptions, xmlReader } from './document/read.js'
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

const schemaSet = new SchemaSet([])
const dialectWriters = [xmlWriter(false), xmlWriter(true)]

const readerFor = memoize((schema: object) => {
  const checker = checkerFor(schema, schemaSet, { isAnswer: true })
  const model = modelOf(checker.shape, refuse)
  return { checker, bySchema: model && schemaReader(model) }
})

const writerFor = memoize((schema: object) => {
  const { shape, filter } = outputFor(schema, schemaSet)
  const model = modelOf(shape, refuse)
  return { filter, bySchema: model && schemaWriter(model) }
})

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
  if (options.schema && !isStandard(options.schema)) await schemaSet.load()
  const { checker, bySchema } = options.schema ? readerFor(options.schema) : {}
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
    const { value, errors } = await checker.check(body, 'xml', markup)
    if (errors) throw new Invalid({}, { errors: errors.map((one) => markup.explain(one, body)) })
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
  const { filter, bySchema } = schema ? writerFor(schema) : {}
  return (bySchema ?? dialectWriters[+dasherize]!)(filter ? filter(value) : value, root)
}

function refuse(problem: string): never {
  throw new SetupError(`in the schema's XML, ${problem}.`)
}

const aDocument = kind(
  'text or bytes',
  (value) =>
    typeof value === 'string' || value instanceof Uint8Array || value instanceof ArrayBuffer,
)
