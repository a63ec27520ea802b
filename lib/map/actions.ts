// Which method and template each action answers.

import { type Fields, isFields } from '../support/objects.js'
import { anObject, check, SetupError, show } from '../support/setup.js'

export interface Routing {
  methods: string[]
  /** A template below the resource's own. */
  path?: string
  collection?: true
  /** Whether it is on the collection's template plus `/{id}`. */
  member?: true
}

const ROUTING = {
  get: { methods: ['GET'] },
  post: { methods: ['POST'] },
  put: { methods: ['PUT'] },
  patch: { methods: ['PATCH'] },
  delete: { methods: ['DELETE'] },
  index: { methods: ['GET'], collection: true },
  create: { methods: ['POST'], collection: true },
  show: { methods: ['GET'], collection: true, member: true },
  update: { methods: ['PUT', 'PATCH'], collection: true, member: true },
  destroy: { methods: ['DELETE'], collection: true, member: true },
} satisfies Record<string, Routing>

export type ActionName = keyof typeof ROUTING

export const ACTIONS: Record<string, Routing> = ROUTING
export const ACTION_NAMES = Object.keys(ACTIONS)

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']

/**
 * Whether a class's `static actions` is meant for restmap. It may be the app's own, from before
 * there were custom actions.
 */
export function isActionTable(value: unknown, carrier: Fields): boolean {
  const isRoute = ([name, route]: [string, unknown]): boolean =>
    typeof route === 'string' &&
    !ACTION_NAMES.includes(name) &&
    // Beside a method of that name, a slip in the route still counts, so that it is reported.
    (/^[A-Z]+ \//.test(route) ||
      (name in carrier &&
        (/^(?:GET|POST|PUT|PATCH|DELETE)\s+\S/.test(route) ||
          /^(?:get|post|put|patch|delete) \//i.test(route))))
  return isFields(value) && Object.entries(value).some(isRoute)
}

/**
 * The custom actions of a resource.
 *
 * @param holders the classes or objects that declare, base first
 * @param reserved the names of declarations
 */
export function readCustomActions(
  holders: object[],
  carrier: Fields,
  reserved: string[],
  label: string,
): Map<string, Routing> {
  const custom = new Map<string, Routing>()
  for (const holder of holders) {
    const { value: table } = Object.getOwnPropertyDescriptor(holder, 'actions') ?? {}
    if (
      !Object.hasOwn(holder, 'actions') ||
      (typeof holder === 'function' && !isActionTable(table, carrier))
    )
      continue
    check(`in ${label}, actions`, table, anObject)
    for (const [name, route] of Object.entries(table as Fields)) {
      const where = `in ${label}, actions.${name}`
      const [, method = '', path] =
        /^(\S+) +(\/\S*)$/.exec(typeof route === 'string' ? route : '') ?? []
      if (!METHODS.includes(method)) {
        throw new SetupError(
          `${where} is ${show(route)}, which is no route. Write one of ${METHODS.join(', ')} and a template, such as 'POST /{id}/${name}'.`,
        )
      }
      if (
        [...ACTION_NAMES, ...reserved].includes(name) ||
        name in Object.prototype ||
        name.includes('.')
      ) {
        throw new SetupError(`${where} has a name that is taken, or has a dot. Rename it.`)
      }
      if (typeof carrier[name] !== 'function') {
        throw new SetupError(
          `${where} has no method "${name}" to call. Add it as a method, not a static or a field, or correct the name.`,
        )
      }
      custom.set(name, { methods: [method], path })
    }
  }
  return custom
}
