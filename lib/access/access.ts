// Who may call an endpoint, by all the role tables and ways to sign in that govern it.

import type { Context, Principal } from '../map/context.js'
import type { Endpoint } from '../map/endpoint.js'
import type { HttpError } from '../errors/http-error.js'
import { AccessDenied } from '../errors/refusals.js'
import { Unauthorized } from '../errors/statuses.js'
import { andThen, type Eventually, every, isPending } from '../support/eventually.js'
import type { Exchange } from '../request/exchange.js'
import { type Grants, GUEST, type RoleTable } from './role-table.js'
import { declared } from '../support/scope.js'

/** A way to sign in that a plugin has put on a scope. */
export interface SignIn {
  optional: boolean
  /** The error that asks a guest to sign in. */
  demand(): HttpError
  /** The status of a refusal, and the header that holds the credentials. */
  status: number
  header: string
}

export class Access {
  readonly signIns: SignIn[]
  readonly #tables: { table: RoleTable; grants: Grants }[]
  readonly #challenge: string | undefined

  constructor(endpoint: Endpoint) {
    const { scope, skip } = endpoint
    const tables = skip.includes('authorize') ? [] : declared(scope, 'tables')
    const signsIn = !skip.includes('authenticate')
    this.#tables = tables.map((table) => ({ table, grants: table.grantsFor(endpoint) }))
    this.signIns = signsIn ? declared(scope, 'signIns') : []
    this.#challenge = signsIn ? tables.findLast((table) => table.challenge)?.challenge : undefined
  }

  get isGoverned(): boolean {
    return this.#tables.length > 0
  }

  get isOpenToGuests(): boolean {
    return (
      this.signIns.every((one) => one.optional) &&
      this.#tables.every(({ grants }) => grants.get(GUEST) === 'all')
    )
  }

  /** Refuses a caller whom a table grants nothing, and keeps ownership rules for `checkRules`. */
  checkGrants(exchange: Exchange, from = 0): Eventually<void> {
    for (let i = from; i < this.#tables.length; i++) {
      const { table, grants } = this.#tables[i]!
      const decision = table.decide(grants, exchange.request.principal)
      if (decision === true) continue
      return andThen(decision, (rules) => {
        if (rules !== true && rules.length === 0) throw this.#refusal(exchange)
        if (rules !== true) (exchange.rules ??= []).push(rules)
        return this.checkGrants(exchange, i + 1)
      })
    }
  }

  checkRules(exchange: Exchange): Eventually<unknown> {
    if (!exchange.rules) return true
    const context = exchange.context as Context & { principal: Principal }
    return every(exchange.rules, (rules) => {
      const allRefuse = every(rules, (rule) =>
        andThen(rule(context), (verdict) => verdict !== true),
      )
      return andThen(allRefuse, (refused) => {
        if (refused) throw this.#refusal(exchange)
        return true
      })
    })
  }

  /** Whether a caller may call it, at least for what they own. */
  permits(principal: Principal | undefined): boolean {
    return this.#tables.every(({ table, grants }) => {
      const rules = table.decide(grants, principal)
      if (!isPending(rules)) return rules === true || rules.length > 0
      rules.then(undefined, () => {})
      throw new TypeError('restmap: permissionsFor needs a roleOf that is not async.')
    })
  }

  describe(): string {
    if (this.isOpenToGuests) return 'anyone'
    const narrow = this.#tables
      .map(({ grants }) => grants)
      .filter((grants) => grants.get(GUEST) !== 'all')
    if (narrow.length === 0) return 'signed in'
    if (narrow.some((grants) => grants.size === 0)) return 'nobody'
    const lists = narrow.map((grants) =>
      [...grants].map(([role, grant]) => (grant === 'all' ? role : `${role} (rule)`)).join(', '),
    )
    return [...new Set(lists)].join(' and ')
  }

  #refusal({ request, endpoint }: Exchange): HttpError {
    if (!request.principal && this.signIns.length > 0) return this.signIns.at(-1)!.demand()
    if (!request.principal && this.#challenge) {
      return new Unauthorized('Sign in to do this.', {
        headers: { 'www-authenticate': this.#challenge },
      })
    }
    return new AccessDenied(`You may not do this (${endpoint!.resource.name}.${endpoint!.action}).`)
  }
}
