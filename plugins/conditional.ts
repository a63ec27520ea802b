// Conditional requests, in the order of RFC 9110, section 13.2.2.

import { PreconditionFailed } from '../lib/errors/statuses.js'
import { JSON_FORMAT } from '../lib/formats/offer.js'
import type { Context } from '../lib/map/context.js'
import type { Filter } from '../lib/map/filter.js'
import { exchangeOf } from '../lib/request/exchange.js'
import { varyByAccept } from '../lib/response/respond.js'
import { andThen, type Eventually } from '../lib/support/eventually.js'
import type { Fields } from '../lib/support/objects.js'
import { aFunction, aString, check, checkOptions, strings } from '../lib/support/setup.js'

/** What identifies the current state of a resource. */
export interface Version {
  /** Any text or number that changes when the state does. A tag in quotes, weak too, is kept. */
  etag?: string | number | bigint | Date | null | undefined
  lastModified?: Date | string | number | null | undefined
}

/** Marks the filter, so that an OpenAPI document can show its headers and statuses. */
export const CONDITIONAL = Symbol('restmap.conditional')

interface Tag {
  weak: boolean
  opaque: string
}

/**
 * Makes a filter that answers 304 and 412 before the action runs. `current` gives `undefined`
 * where nothing exists yet.
 *
 * @example
 * conditional(({ params }) => ({ etag: versionOf(params.id) }), { only: ['show', 'update'] })
 */
export function conditional<This = unknown, Params = Fields>(
  current: (this: This, context: Context<Params>) => Eventually<Version | null | undefined>,
  options: Pick<Filter, 'name' | 'only' | 'except'> = {},
): Filter<This> {
  check("conditional()'s first argument", current, aFunction)
  checkOptions('conditional(…, options)', options, {
    name: aString,
    only: strings,
    except: strings,
  })
  const filter: Filter<This> = {
    ...options,
    before(context) {
      return andThen(current.call(this, context as Context<Params>), (state) =>
        evaluate(context, checked(state)),
      )
    },
  }
  return Object.assign(filter, { [CONDITIONAL]: true })
}

/** Keys that are misspelt, or an object's constant text, would let every stale write through. */
function checked(state: Version | null | undefined): Version | undefined {
  if (state instanceof Error) throw state
  if (state === undefined || state === null) return undefined
  const named =
    typeof state === 'object' &&
    ('etag' in state || 'lastModified' in state || Object.keys(state).length === 0)
  if (named && (typeof (state.etag ?? '') !== 'object' || state.etag instanceof Date)) return state
  throw new TypeError(
    "restmap: conditional()'s function must give { etag, lastModified } or undefined.",
  )
}

function evaluate({ request, format }: Context, state: Version | undefined): void {
  const exchange = exchangeOf(request)
  const { reply } = exchange
  const { headers, method } = request
  const reads = method === 'GET' || method === 'HEAD'
  // The action's 404 says more than a 412 would.
  if (reads && !state) return

  const tag = toTag(state?.etag)
  // A time in the future would keep a cached copy fresh through every change until then.
  const modified = Math.min(toSeconds(state?.lastModified), toSeconds(Date.now()))
  const tagsOf = (types: string[]): Tag[] => (tag ? types.map((type) => forFormat(tag, type)) : [])
  const all = tagsOf(exchange.plan!.offer.types)
  const [own] = tagsOf([format])
  const matches = (header: string, tags: Tag[], strong: boolean): boolean =>
    header.trim() === '*'
      ? state !== undefined
      : parseTags(header).some((sent) => tags.some((one) => same(sent, one, strong)))

  if (headers['if-match'] !== undefined) {
    if (!matches(headers['if-match'], all, true)) throw changed('If-Match')
  } else if (modified > httpDate(headers['if-unmodified-since']))
    throw changed('If-Unmodified-Since')

  const fresh =
    headers['if-none-match'] !== undefined
      ? matches(headers['if-none-match'], reads ? tagsOf([format]) : all, false)
      : reads && modified <= httpDate(headers['if-modified-since'])
  // After a write these validators would be stale, so only a read sends them.
  if (!reads) {
    if (fresh) throw changed('If-None-Match')
    return
  }
  if (own) reply.header('etag', `${own.weak ? 'W/' : ''}"${own.opaque}"`)
  if (!Number.isNaN(modified))
    reply.header('last-modified', new Date(modified * 1000).toUTCString())
  if (!fresh) return
  varyByAccept(exchange)
  reply.code(304)
  exchange.send()
}

function changed(header: string): PreconditionFailed {
  return new PreconditionFailed(
    `The condition in ${header} does not hold for the resource as it is now.`,
  )
}

function toTag(etag: Version['etag']): Tag | undefined {
  if (etag === undefined || etag === null) return undefined
  if (etag instanceof Date) return toTag(etag.getTime())
  const quoted = /^(W\/)?"([!#-~]*)"$/.exec(String(etag))
  if (quoted) return { weak: quoted[1] !== undefined, opaque: quoted[2]! }
  const hex = (char: string): string => Buffer.from(char).toString('hex').replace(/../g, '%$&')
  return { weak: false, opaque: String(etag).replace(/[^!#$&-~]/gu, hex) }
}

/** Different bytes need different tags, so every format but JSON adds its subtype. */
function forFormat({ weak, opaque }: Tag, type: string): Tag {
  return { weak, opaque: type === JSON_FORMAT.type ? opaque : `${opaque}-${type.split('/')[1]}` }
}

function parseTags(header: string): Tag[] {
  return Array.from(header.matchAll(/(W\/)?"([^"]*)"/g), ([, weak, opaque]) => ({
    weak: !!weak,
    opaque: opaque!,
  }))
}

function same(a: Tag, b: Tag, strong: boolean): boolean {
  return a.opaque === b.opaque && !(strong && (a.weak || b.weak))
}

/** NaN where there is no date, which makes every comparison with it false. */
function toSeconds(date: Version['lastModified']): number {
  return Math.floor(new Date(date ?? NaN).getTime() / 1000)
}

/** `Date.parse` would also take "1", and read the oldest of HTTP's three forms as local time. */
function httpDate(header = ''): number {
  if (/^\w{3,9}, \d\d[ -]\w{3}[ -]\d{2,4} \d\d:\d\d:\d\d GMT$/.test(header))
    return toSeconds(header)
  return /^\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/.test(header)
    ? toSeconds(`${header} GMT`)
    : NaN
}
