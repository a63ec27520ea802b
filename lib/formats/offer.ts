import type { FastifyRequest } from 'fastify'
import { preferredType } from './accept.js'
import { writeJson } from './json.js'

export type Renderer = (value: unknown, request: FastifyRequest) => string | Buffer

export type Rendered = [contentType: string, body: string | Buffer]

export interface Format {
  type: string
  /** The Content-Type of a response in this format that is a string. */
  header: string
  /** Absent for a type that an action produces by itself. */
  render?: Renderer
  extension?: string
  /** Writes a list piece by piece, given its first item. */
  list?: (first: unknown[], request: FastifyRequest) => ListWriter
}

export interface ListWriter {
  open: string
  item(value: unknown): string
  close: string
}

export const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/

export function format(type: string, render?: Renderer, extension?: string): Format {
  return { type, header: `${type}; charset=utf-8`, render, extension }
}

export const JSON_FORMAT = format('application/json', writeJson, 'json')

export function mediaTypeOf(contentType: string): string {
  const end = contentType.indexOf(';')
  return (end === -1 ? contentType : contentType.slice(0, end)).trim().toLowerCase()
}

export function render(
  { type, render: write }: Format,
  value: unknown,
  request: FastifyRequest,
): string | Buffer {
  const body: unknown = write!(value, request)
  if (typeof body === 'string' || Buffer.isBuffer(body)) return body
  // An async renderer's failure would otherwise end the process.
  if (body instanceof Promise) body.catch(() => {})
  throw new TypeError(`The renderer of ${type} must return a string or a Buffer.`)
}

const MOST_REMEMBERED = 16

/** The formats that a response may take, the default first. */
export class Offer {
  readonly types: string[]
  /** What a caller gets who has no preference. */
  readonly fallback: Format
  readonly #byType = new Map<string, Format>()
  readonly #byExtension = new Map<string | undefined, Format>()
  // Clients send few different Accept headers, so each is parsed once. A Map would hash it each time.
  readonly #byAccept: { accept: string; chosen: Format | undefined }[] = []

  /** A later format replaces an earlier one of its type, in that one's place. */
  constructor(formats: Format[], fallback = JSON_FORMAT.type) {
    for (const each of [JSON_FORMAT, ...formats]) {
      const extension = each.extension ?? this.#byType.get(each.type)?.extension
      this.#byType.set(each.type, { ...each, extension })
    }
    for (const each of [...this.#byType.values()].reverse()) {
      if (each.extension) this.#byExtension.set(each.extension, each)
    }
    this.fallback = this.#byType.get(fallback) ?? this.#byType.get(JSON_FORMAT.type)!
    this.types = [...new Set([this.fallback.type, ...this.#byType.keys()])]
  }

  get extensions(): string[] {
    return [...this.#byExtension.keys()] as string[]
  }

  /** This offer, and the types that an action produces by itself. */
  plus(types: readonly string[]): Offer {
    const own = types.filter((type) => !this.#byType.has(type)).map((type) => format(type))
    return own.length === 0
      ? this
      : new Offer([...this.#byType.values(), ...own], this.fallback.type)
  }

  map(change: (format: Format) => Format): Offer {
    return new Offer([...this.#byType.values()].map(change), this.fallback.type)
  }

  /** The format that writes a type. `application/hal+json` is written as JSON. */
  forType(type: string): Format | undefined {
    const candidates = [type, type.replace(/^.*\+/, 'application/')]
    return candidates.map((name) => this.#byType.get(name)).find((one) => one?.render)
  }

  forExtension(extension: string | undefined): Format | undefined {
    return this.#byExtension.get(extension)
  }

  forAccept(accept: string | undefined): Format | undefined {
    if (accept === undefined) return this.fallback
    for (const known of this.#byAccept) if (known.accept === accept) return known.chosen
    const chosen = this.#byType.get(preferredType(accept, this.types) ?? '')
    if (this.#byAccept.push({ accept, chosen }) > MOST_REMEMBERED) this.#byAccept.shift()
    return chosen
  }
}
