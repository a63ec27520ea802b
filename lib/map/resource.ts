// Reads a value of the map: what kind of handler it is, and which actions it has.

import type { FastifyInstance } from 'fastify'
import { type Fields, isFields, lineage, toList } from '../support/objects.js'
import { kind, nearMiss, SetupError, show } from '../support/setup.js'
import { ACTION_NAMES, ACTIONS, readCustomActions, type Routing } from './actions.js'
import { type Declarations, KEYS, readDeclarations } from './declarations.js'
import type { Filter } from './filter.js'

export type ResourceClass = new (app: FastifyInstance) => object

export const aClass = kind(
  'a class',
  (value) => typeof value === 'function' && value.prototype !== undefined,
)

export interface Resource extends Declarations {
  name: string
  /** The class, or the one object. Two resources are the same if this is. */
  handler: object
  actions: string[]
  routing: Map<string, Routing>
  /** How start-up errors refer to it: `Products at /products`. */
  label: string
  /** That of the last instance to pass `checkInstance`, whose like need no check. */
  checkedPrototype?: unknown
}

export function readResource(handler: unknown, path: string): Resource {
  if (
    !aClass.test(handler) &&
    (typeof handler !== 'object' || handler === null || Array.isArray(handler))
  ) {
    const fix =
      typeof handler === 'function' ? 'Name its method: { get: fn }.' : 'Check the import.'
    throw new SetupError(
      `${path} is mapped to ${show(handler)}, which is no object, class or pooled(). ${fix}`,
    )
  }
  const isClass = typeof handler === 'function'
  const carrier = (isClass ? handler.prototype : handler) as Fields
  const holders = declarationHolders(handler as object)
  const own: unknown =
    holders.length > 0 && Object.getOwnPropertyDescriptor(holders.at(-1), 'name')?.value
  // A class without a name of its own gets the map's key for one.
  const named = typeof own === 'string' && own !== '' && !(isClass && own.startsWith('/'))
  const name = named ? own : path
  const label = named ? `${name} at ${path}` : `the resource at ${path}`

  const custom = readCustomActions(holders, carrier, [...KEYS, 'actions'], label)
  for (const holder of holders) checkKeys(holder, label, ['actions', ...custom.keys()])
  const standard = readActions(carrier, label, custom.size > 0)
  const routing = new Map([
    ...standard.map((action) => [action, ACTIONS[action]!] as const),
    ...custom,
  ])
  const actions = [...routing.keys()]
  // `create` and `get` are also common names for a static factory.
  const misplaced = ACTION_NAMES.find(
    (key) => isClass && key in handler && !['create', 'get', ...actions].includes(key),
  )
  if (misplaced)
    throw new SetupError(
      `${label} has "${misplaced}" as a static, which is not routed. Make it a method.`,
    )
  const resource = {
    name,
    label,
    actions,
    routing,
    handler: handler as object,
    ...readDeclarations(holders, carrier, routing, label),
  }
  if (typeof holders.at(-1) === 'function' && !isClass) checkInstance(carrier, resource)
  return resource
}

/** What may hold declarations, base first: classes, or an object and those it inherits from. */
function declarationHolders(handler: object): object[] {
  const Class: unknown =
    typeof handler === 'function' ? handler : isFields(handler) ? Object : handler.constructor
  const chain = Class === Object ? lineage(handler) : lineage(Class as object)
  return chain.filter((link) => link !== Object.prototype && link !== Function.prototype).reverse()
}

function checkKeys(holder: object, label: string, custom: string[]): void {
  const isClass = typeof holder === 'function'
  for (const key of isClass ? Object.getOwnPropertyNames(holder) : Object.keys(holder)) {
    if (KEYS.includes(key) || (!isClass && [...ACTION_NAMES, ...custom].includes(key))) continue
    const meant = /^(?:before|around|after)(?:_?(?:action|filter)s?)?$/i.test(key)
      ? 'filters'
      : nearMiss(key, isClass ? KEYS : [...KEYS, ...ACTION_NAMES, ...custom])
    if (isClass && !meant) continue
    const fix = key.startsWith('/')
      ? 'A nested map has only keys that start with "/", and "filters"; put the resource under "/".'
      : meant
        ? `Did you mean "${meant}"?`
        : `The keys are ${[...ACTION_NAMES, ...KEYS].join(', ')}. Give a custom action its route in "actions". Keep helpers outside the object, or use a class.`
    throw new SetupError(`${label} has the unknown ${isClass ? 'static' : 'key'} "${key}". ${fix}`)
  }
}

function readActions(carrier: Fields, label: string, hasCustom: boolean): string[] {
  const present = ACTION_NAMES.filter((name) => name in carrier)
  const actions = present.filter((name) => typeof carrier[name] === 'function')
  const broken = present.find((name) => !actions.includes(name))
  if (broken && Object.getPrototypeOf(carrier) === Object.prototype) {
    throw new SetupError(
      `${label} has ${show(carrier[broken])} as its "${broken}". An action must be a function.`,
    )
  }
  if (actions.length === 0 && !hasCustom) {
    throw new SetupError(
      `${label} has no action. Give it a method, not a static or a field, named one of ${ACTION_NAMES.join(', ')}.`,
    )
  }
  const verbs = actions.filter((name) => !ACTIONS[name]!.collection)
  if (verbs.length > 0 && verbs.length < actions.length) {
    throw new SetupError(
      `${label} mixes verbs (${verbs.join(', ')}) with collection actions (${actions.slice(verbs.length).join(', ')}). ` +
        'Use one family, and make helpers #private.',
    )
  }
  return actions
}

/** Finds what a class declared on its instances, where restmap would not see it. */
export function checkInstance(instance: object, resource: Resource): void {
  if (Object.getPrototypeOf(instance) === resource.checkedPrototype) return
  const { label, actions, handler } = resource
  // A pool's `create` may build another class than the one whose declarations were read.
  for (const Class of lineage(instance.constructor ?? Object) as Fields[]) {
    if (lineage(handler).includes(Class)) continue
    const unread = ['filters', 'schemas', 'route'].find(
      (name) =>
        Object.hasOwn(Class, name) &&
        !(
          name === 'filters' &&
          toList(Class.filters).every((one) => resource.filters.includes(one as Filter))
        ),
    )
    if (unread && typeof handler === 'function') {
      throw new SetupError(
        `${label} got an instance of ${Class.name}, whose static "${unread}" would have no effect. Map that class: pooled(${Class.name}, …).`,
      )
    }
  }
  const fields = instance as Fields
  const key =
    ['filters', 'schemas'].find((name) => name in instance) ??
    ['filter', 'rescue'].find((name) => Array.isArray(fields[name]))
  if (key) {
    throw new SetupError(
      `${label} has "${key}" on its instances, where it has no effect. Write "static ${nearMiss(key, KEYS)}".`,
    )
  }
  const field = ACTION_NAMES.find(
    (name) => typeof fields[name] === 'function' && !actions.includes(name),
  )
  if (field)
    throw new SetupError(
      `${label} has "${field}" as a field, which is not routed. Make it a method.`,
    )
  resource.checkedPrototype = Object.getPrototypeOf(instance)
}
