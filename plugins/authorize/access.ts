// Who may call an endpoint, by all the role tables that govern it. Each of them must grant it.

import type { FastifyRequest } from 'fastify'
import { Unauthorized } from '../../lib/errors/statuses.js'
import type { Principal } from '../../lib/map/context.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import type { Exchange } from '../../lib/request/exchange.js'
import type { EndpointHook, Step } from '../../lib/request/plan.js'
import { contextOf, refusalOf } from '../../lib/response/context.js'
import { cached } from '../../lib/support/cache.js'
import { andThen, type Eventually, every, isPending } from '../../lib/support/eventually.js'
import { type SignIn, signInsOf } from '../basic-auth/sign-ins.js'
import { type Grants, GUEST, type RoleTable, roleTables, type Rule } from './role-table.js'

export class Access {
  readonly signIns: SignIn[]
  /** How a guest is told to sign in, where that is not Basic. */
  readonly challenge: string | undefined
  readonly #tables: { table: RoleTable; grants: Grants }[]
  /** For each table that grants a request only by ownership, the rules of which one must pass. */
  readonly #owed = new WeakMap<Exchange, Rule[][]>()

  constructor(endpoint: Endpoint) {
    const { scope, skip } = endpoint
    const tables = skip.includes('authorize') ? [] : roleTables.in(scope)
    this.#tables = tables.map((table) => ({ table, grants: table.grantsFor(endpoint) }))
    this.signIns = signInsOf(endpoint)
    if (!skip.includes('authenticate'))
      this.challenge = tables.findLast((table) => table.challenge)?.challenge
  }

  get isGoverned(): boolean {
    return this.#tables.length > 0
  }

  get isOpenToGuests(): boolean {
    return this.signIns.every((one) => one.optional) && this.#closedToGuests.length === 0
  }

  get hasRules(): boolean {
    return this.#tables.some(({ grants }) => [...grants.values()].some((grant) => grant !== 'all'))
  }

  /** Each refuses a caller whom its table grants nothing. Ownership rules wait for `checkRules`. */
  get grantChecks(): Step[] {
    return this.#tables.map(({ table, grants }) => (exchange) => {
      const decision = table.decide(grants, exchange.request.principal, exchange.request)
      return decision === true || andThen(decision, (rules) => this.#owe(exchange, rules))
    })
  }

  #owe(exchange: Exchange, rules: true | Rule[]): void {
    if (rules === true) return
    if (rules.length === 0) throw refusalOf(exchange)
    cached(this.#owed, exchange, () => []).push(rules)
  }

  checkRules(exchange: Exchange): Eventually<unknown> {
    const refuses = (rule: Rule): Eventually<boolean> =>
      andThen(rule(contextOf(exchange) as Parameters<Rule>[0]), (verdict) => verdict !== true)
    return every(this.#owed.get(exchange) ?? [], (rules) =>
      andThen(every(rules, refuses), (refused) => {
        if (refused) throw refusalOf(exchange)
        return true
      }),
    )
  }

  /** Whether a caller may call it, at least for what they own. */
  permits(principal: Principal | undefined, request?: FastifyRequest): boolean {
    return this.#tables.every(({ table, grants }) => {
      const rules = table.decide(grants, principal, request)
      if (!isPending(rules)) return rules === true || rules.length > 0
      rules.then(undefined, () => {})
      throw new TypeError('restmap: permissionsFor needs a roleOf that is not async.')
    })
  }

  /** The roles that may call it. Undefined if guests may. */
  describe(): string | undefined {
    const closed = this.#closedToGuests
    if (closed.length === 0) return undefined
    if (closed.some((grants) => grants.size === 0)) return 'nobody'
    const lists = closed.map((grants) =>
      [...grants].map(([role, grant]) => (grant === 'all' ? role : `${role} (rule)`)).join(', '),
    )
    return [...new Set(lists)].join(' and ')
  }

  get #closedToGuests(): Grants[] {
    return this.#tables.map(({ grants }) => grants).filter((grants) => grants.get(GUEST) !== 'all')
  }
}

export const accessHook: EndpointHook = {
  onPlan(plan) {
    const access = new Access(plan.endpoint)
    plan.beforeBody.push(...access.grantChecks)
    if (access.hasRules) plan.afterInput.push((exchange) => access.checkRules(exchange))
    if (access.challenge) {
      const headers = { 'www-authenticate': access.challenge }
      plan.askToSignIn ??= () =>
        new Unauthorized('Sign in to do this.', { headers: { ...headers } })
    }
  },
  describeAccess: (endpoint, soFar) => new Access(endpoint).describe() ?? soFar,
}
