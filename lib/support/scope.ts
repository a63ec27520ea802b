// What plugins and apps declare is kept on the Fastify scope that it was declared in, and read
// only once the app is ready. That is why the order of declarations does not matter.

import type { FastifyInstance } from 'fastify'
import type { SignIn } from '../access/access.js'
import type { Catalog } from '../map/catalog.js'
import type { Reporter } from '../request/report.js'
import type { RescueRule } from '../map/rescue-table.js'
import type { Filter } from '../map/filter.js'
import type { Format } from '../formats/offer.js'
import type { BodyParser } from '../request/parsers.js'
import { lineage } from './objects.js'
import type { RoleTable } from '../access/role-table.js'
import type { Settings } from '../map/settings.js'
import { SetupError } from './setup.js'

/** Takes back a media type that an outer scope declared. */
interface Withdrawal {
  type: string
  withdrawn: true
}

interface Declarations {
  settings: Partial<Settings>
  /** Declared on the root, so that a role table around a registration of restmap can see it. */
  catalogs: Catalog
  parsers: BodyParser | Withdrawal
  renderers: Format | Withdrawal
  rescues: RescueRule
  reporters: Reporter
  filters: Filter
  signIns: SignIn
  tables: RoleTable
}

type Lists = { [K in keyof Declarations]?: Declarations[K][] }

const lists = Symbol('restmap.declarations')
const sealed = Symbol('restmap.sealed')

function ownLists(scope: object): Lists | undefined {
  return Object.hasOwn(scope, lists) ? (scope as { [lists]: Lists })[lists] : undefined
}

export function declare<K extends keyof Declarations>(
  scope: FastifyInstance,
  kind: K,
  item: Declarations[K],
): void {
  if (sealed in scope) {
    throw new SetupError(`${kind} cannot be added once the app is ready. Add them before listen().`)
  }
  if (!ownLists(scope)) scope.decorate(lists, {})
  const list: Declarations[K][] = (ownLists(scope)![kind] ??= [])
  list.push(item)
}

/** Makes a late declaration fail, where it would otherwise be ignored. */
export function sealWhenReady(scope: FastifyInstance): void {
  scope.addHook('onReady', async () => void Reflect.set(scope, sealed, true))
}

/** One list for each scope that declares any, outermost first. A scope inherits from its parent. */
export function layers<K extends keyof Declarations>(
  scope: FastifyInstance,
  kind: K,
): Declarations[K][][] {
  return lineage(scope)
    .reverse()
    .map((outer): Declarations[K][] => ownLists(outer)?.[kind] ?? [])
    .filter((list) => list.length > 0)
}

export function declared<K extends keyof Declarations>(
  scope: FastifyInstance,
  kind: K,
): Declarations[K][] {
  return layers(scope, kind).flatMap((list) => list)
}

/** The parsers or renderers that a scope has not withdrawn, outermost first. */
export function inForce<K extends 'parsers' | 'renderers'>(
  scope: FastifyInstance,
  kind: K,
): Exclude<Declarations[K], Withdrawal>[] {
  let kept: Declarations[K][] = []
  for (const item of declared(scope, kind)) {
    kept = 'withdrawn' in item ? kept.filter(({ type }) => type !== item.type) : [...kept, item]
  }
  return kept as Exclude<Declarations[K], Withdrawal>[]
}

export function rootOf(scope: FastifyInstance): FastifyInstance {
  return lineage(scope).findLast((outer) => 'addHook' in outer) as FastifyInstance
}

export function isWithin(scope: FastifyInstance, outer: object): boolean {
  return scope === outer || Object.prototype.isPrototypeOf.call(outer, scope)
}

/** Computes something once for each scope. Call the result only when the app is ready. */
export function perScope<T extends object>(
  compute: (scope: FastifyInstance) => T,
): (scope: FastifyInstance) => T {
  const known = new WeakMap<FastifyInstance, T>()
  return function forScope(scope) {
    let value = known.get(scope)
    if (!value) known.set(scope, (value = compute(scope)))
    return value
  }
}
