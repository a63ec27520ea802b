// What plugins and apps declare is kept on the Fastify scope that it was declared in, and read
// only once the app is ready. That is why the order of declarations does not matter.

import type { FastifyInstance } from 'fastify'
import { memoize } from './cache.js'
import { lineage } from './objects.js'
import { SetupError } from './setup.js'

const sealed = Symbol('restmap.sealed')

/** One kind of thing that scopes declare, such as filters. A scope inherits from its parent. */
export class Declaration<T> {
  readonly #name: string
  readonly #lists = new WeakMap<object, T[]>()

  constructor(name: string) {
    this.#name = name
  }

  add(scope: FastifyInstance, item: T): void {
    if (sealed in scope) {
      throw new SetupError(
        `${this.#name} cannot be added once the app is ready. Add them before listen().`,
      )
    }
    this.#lists.set(scope, [...(this.#lists.get(scope) ?? []), item])
  }

  /** One list for each scope that declares any, nearest first. */
  layers(scope: FastifyInstance): T[][] {
    return lineage(scope)
      .map((outer) => this.#lists.get(outer))
      .filter((list) => !!list)
  }

  /** All that hold in a scope, outermost first. */
  in(scope: FastifyInstance): T[] {
    return this.layers(scope)
      .reverse()
      .flatMap((list) => list)
  }

  /** As `in`, for what a plugin adds each time that it is registered. */
  distinct(scope: FastifyInstance): T[] {
    return [...new Set(this.in(scope))]
  }
}

/** Makes a late declaration fail, where it would otherwise be ignored. */
export function sealWhenReady(scope: FastifyInstance): void {
  scope.addHook('onReady', async () => void Reflect.set(scope, sealed, true))
}

export function rootOf(scope: FastifyInstance): FastifyInstance {
  return lineage(scope).findLast((outer) => 'addHook' in outer) as FastifyInstance
}

export function isWithin(scope: FastifyInstance, outer: object): boolean {
  return scope === outer || Object.prototype.isPrototypeOf.call(outer, scope)
}

/** Computes something once for each scope. Call the result only when the app is ready. */
export const perScope: <T>(
  compute: (scope: FastifyInstance) => T,
) => (scope: FastifyInstance) => T = memoize
