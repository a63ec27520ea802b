// After a timeout, the action and a rescue handler both hold the reply, and either may send. What
// the action sends is still held to its schema, so the handler's calls have to be told apart.

import type { Context } from '../map/context.js'
import type { Exchange } from '../request/exchange.js'
import { contextOf } from '../response/context.js'
import { type Fields, isObject } from '../support/objects.js'

export class SharedReply {
  readonly #exchange: Exchange
  /** How many calls that need no filter are under way. */
  #trusted = 0

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  /** The context for a rescue handler. */
  get context(): Context {
    return this.#trust(contextOf(this.#exchange))
  }

  /** Sends a value of the action's through its filter. False for anything else. */
  sendFiltered(payload: unknown): boolean {
    const { plan, reply, senders } = this.#exchange
    const isValue = isObject(payload) && !senders.some((sender) => sender.takes(payload))
    if (this.#trusted > 0 || !isValue) return false
    this.#trust(reply).send(plan!.filterResult!(payload))
    return true
  }

  #trust<T extends object>(target: T): T {
    const trustIfReply = (value: unknown): unknown =>
      isObject(value) && (value as Fields).raw === this.#exchange.reply.raw
        ? this.#trust(value)
        : value
    const get = (_: T, key: string | symbol): unknown => {
      const value: unknown = Reflect.get(target, key)
      if (typeof value !== 'function' || key === 'constructor') return trustIfReply(value)
      return (...given: unknown[]) => {
        this.#trusted++
        try {
          return trustIfReply(value.apply(target, given))
        } finally {
          this.#trusted--
        }
      }
    }
    return new Proxy(target, { get, set: (_, key, value) => Reflect.set(target, key, value) })
  }
}
