import type { FastifyInstance } from 'fastify'
import { Offer } from '../formats/offer.js'
import { writePairs } from '../formats/pairs.js'
import { type Fields, lineage } from '../support/objects.js'
import { Declaration, isWithin } from '../support/scope.js'
import { SetupError } from '../support/setup.js'
import { ACTION_NAMES } from './actions.js'
import type { Endpoint } from './endpoint.js'
import { inForce, renderers } from './media.js'
import type { Resource } from './resource.js'
import { currentSettings } from './settings.js'
import type { Template } from './template.js'

/** The key of the decorator that holds the catalog. */
export const CATALOG = Symbol('restmap.catalog')

export function catalogOf(scope: FastifyInstance): Catalog | undefined {
  return (scope as { [CATALOG]?: Catalog })[CATALOG]
}

/** Declared on the root, so that a role table around a registration of restmap can see it. */
export const catalogs = new Declaration<Catalog>('catalogs')

/** The endpoints of a scope and of those inside it, whichever registration they belong to. */
export function endpointsWithin(scope: FastifyInstance): Endpoint[] {
  return catalogs
    .in(scope)
    .flatMap(({ endpoints }) => endpoints.filter((endpoint) => isWithin(endpoint.scope, scope)))
}

/** Every endpoint of one registration of restmap, and of the scopes inside it. */
export class Catalog {
  readonly endpoints: Endpoint[] = []
  readonly #byShape = new Map<string, Endpoint[]>()
  readonly #byName = new Map<string, Endpoint[]>()
  /** Literals that follow a variable, which a value must not be mistaken for. */
  readonly #suffixes = new Set<string>()

  /** @param endpoints those of one template */
  add(endpoints: Endpoint[]): void {
    const { template, resource, route, action } = endpoints[0]!
    const shape = template.shape + JSON.stringify(route.constraints ?? {})
    const other = this.#byShape.get(shape)?.[0]
    if (other) {
      throw new SetupError(
        `${template.text} (${nameOf(resource, action)}) matches the same URLs as ${other.template.text} (${nameOf(other.resource, other.action)}). ` +
          (other.resource === resource
            ? 'Give the variables the same names, or change a template.'
            : 'Put the actions in one resource, or change a template.'),
      )
    }
    this.#byShape.set(shape, endpoints)
    for (const { after } of template.segments) if (after.includes('.')) this.#suffixes.add(after)
    for (const endpoint of endpoints) {
      const name = `${resource.name}.${endpoint.action}`
      this.#byName.set(name, [...(this.#byName.get(name) ?? []), endpoint])
      this.endpoints.push(endpoint)
    }
  }

  /** The endpoints at a path, found without the router. For methods that the router lacks. */
  at(path: string): Endpoint[] | undefined {
    const literals = ([first]: Endpoint[]): number => first!.template.spell(() => '').length
    const matching = [...this.#byShape.values()].filter(([first]) => first!.template.matches(path))
    return matching.sort((a, b) => literals(b) - literals(a))[0]
  }

  expand(scope: FastifyInstance, template: Template, values: Fields): string {
    const dotted = template.variables.some((name) => String(values[name]).includes('.'))
    const extensions =
      dotted && currentSettings(scope).extensions
        ? new Offer(inForce(renderers.in(scope))).extensions
        : []
    return template.expand(values, [...this.#suffixes, ...extensions.map((name) => `.${name}`)])
  }

  urlFor(scope: FastifyInstance, name: string, values: Fields = {}): string {
    const all = this.#byName.get(name)
    if (!all) {
      const resource = String(name).replace(/\.[^.]*$/, '')
      const names = [...this.#byName.keys()]
      const siblings = names.filter((known) => known.startsWith(`${resource}.`))
      throw new RangeError(
        `restmap: urlFor knows no "${name}". It knows ${(siblings.length > 0 ? siblings : names).slice(0, 20).join(', ')}.`,
      )
    }
    // Of a resource that is mapped more than once: the nearest, then the one that uses most values.
    const lacking = ({ template }: Endpoint): string[] =>
      template.variables.filter((key) => (values[key] ?? null) === null)
    const complete = all.filter((endpoint) => lacking(endpoint).length === 0)
    const [chosen] =
      lineage(scope)
        .map((outer) => complete.filter((endpoint) => isWithin(endpoint.scope, outer)))
        .find((near) => near.length > 0)
        ?.sort((a, b) => b.template.variables.length - a.template.variables.length) ?? []
    if (!chosen) {
      throw new RangeError(
        `restmap: urlFor("${name}") needs ${lacking(all[0]!).join(' and ')} for ${all[0]!.template.text}.`,
      )
    }
    const rest = Object.entries(values).filter(([key]) => !chosen.template.variables.includes(key))
    const query = writePairs(Object.fromEntries(rest))
    return this.expand(chosen.scope, chosen.template, values) + (query && `?${query}`)
  }
}

function nameOf({ name }: Resource, action: string): string {
  return ACTION_NAMES.includes(action) ? name : `${name}.${action}`
}
