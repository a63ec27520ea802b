// Templates in the router's notation, and what the router cannot do by itself: it lets a variable
// be empty, and it decodes a path before it looks for a suffix.

import type { FastifyInstance, FastifyRequest, onRequestHookHandler } from 'fastify'
import { MalformedUrl } from '../errors/refusals.js'
import type { Endpoint } from '../map/endpoint.js'
import { offerOf } from '../map/media.js'
import { currentSettings } from '../map/settings.js'
import type { Template } from '../map/template.js'
import { exchangeOf } from '../request/exchange.js'
import { extensionOf, pathOf } from '../support/url.js'

type Params = Record<string, string>
type UrlTest = (url: string) => boolean

/** One way to reach a template. */
export interface RouterPath {
  url: string
  constraints?: Record<string, UrlTest>
  /** Puts `request.params` into the template's terms. */
  tidy?: onRequestHookHandler
  isTwin?: boolean
}

const CONSTRAINT = 'restmapUrl'
const EXTENSION = 'restmapExtension'
const CLIMBS_OUT = /^[/\\]|(?:^|[/\\])\.\.(?:[/\\]|$)/

export function routerPaths({ scope, template, local }: Endpoint): RouterPath[] {
  const renames: [key: string, variable: string][] = []
  const url = local.spell(
    ({ variable, rest, before, after }) => {
      const key = rest ? '*' : /^\w+$/.test(variable!) ? variable! : `restmap${renames.length}`
      if (key !== variable) renames.push([key, variable!])
      return rest ? key : before || after ? `:${key}([\\s\\S]+)` : `:${key}`
    },
    (literal) => literal.replaceAll(':', '::'),
  )
  const hasSuffix = template.segments.some((segment) => segment.after)
  const fits = (path: string): boolean =>
    !hasSuffix || !path.includes('%') || template.matches(path)
  const main: RouterPath = { url, tidy: renames.length > 0 ? tidier(renames) : undefined }
  if (hasSuffix) main.constraints = constrain(scope, (raw) => fits(pathOf(raw)))

  const { last } = template
  if (!currentSettings(scope).extensions || !last || last.rest) return [main]
  // A last variable takes the extension with it. After a literal, the extension needs a twin route.
  if (last.variable && !last.after) return [{ ...main, tidy: tidier(renames, last.variable) }]
  const hasExtension: UrlTest = (raw) =>
    offerOf(scope).forExtension(extensionOf(raw)) !== undefined &&
    fits(pathOf(raw).replace(/\.[\w-]+\/?$/, ''))
  const twin: RouterPath = {
    url: `${url === '/' ? '' : url}.:${EXTENSION}`,
    constraints: constrain(scope, hasExtension),
    tidy: tidier(renames, EXTENSION),
    isTwin: true,
  }
  return [main, twin]
}

/** @param holder the variable that may end in an extension, or that is one */
function tidier(renames: [string, string][], holder?: string): onRequestHookHandler {
  return function tidyParams(request, reply, done) {
    const params = request.params as Params
    for (const [key, variable] of renames) {
      params[variable] = params[key]!
      delete params[key]
    }
    const name = holder && extensionOf(request.url)
    const format = name ? offerOf(request.server).forExtension(name) : undefined
    if (format && (holder === EXTENSION || params[holder!]!.length > name!.length + 1)) {
      exchangeOf(request, reply).extension = format
      if (holder === EXTENSION) delete params[holder]
      else params[holder!] = params[holder!]!.slice(0, -name!.length - 1)
    }
    done()
  }
}

/** A route constraint that tests the URL as it was sent. If it fails, the router looks further. */
function constrain(scope: FastifyInstance, test: UrlTest): Record<string, UrlTest> {
  if (!scope.hasConstraintStrategy(CONSTRAINT)) {
    scope.addConstraintStrategy({
      name: CONSTRAINT,
      deriveConstraint: (request: { url?: string }) => request.url,
      storage() {
        // The router keeps a bit for each route, and asks by test as it builds, by URL as it routes.
        const routes = new Map<UrlTest, number>()
        return {
          set: (key: UrlTest, bits: number) => routes.set(key, bits),
          get(key: UrlTest | string) {
            if (typeof key !== 'string') return routes.get(key)
            let found = 0
            for (const [passes, bits] of routes) if (passes(key)) found |= bits
            return found
          },
        }
      },
    } as never)
  }
  return { [CONSTRAINT]: test }
}

/** False if a variable is empty. Throws if the rest of a path climbs out of it. */
export function fitsTemplate({ variables, rest }: Template, request: FastifyRequest): boolean {
  const params = request.params as Params
  for (const name of variables) if (params[name] === '') return false
  if (rest && CLIMBS_OUT.test(params[rest]!)) {
    throw new MalformedUrl('The rest of the path must not have a ".." segment, or start with "/".')
  }
  return true
}
