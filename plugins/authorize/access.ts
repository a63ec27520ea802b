// Who may call an endpoint, by all the role tables and ways to sign in that govern it.

import type { HttpError } from '../../lib/errors/http-error.js'
import { AccessDenied } from '../../lib/errors/refusals.js'
import { Unauthorized } from '../../lib/errors/statuses.js'
import type { Context, Principal } from '../../lib/map/context.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import { andThen, type Eventually, every, isPending } from '../../lib/support/eventually.js'
import { Declaration } from '../../lib/support/scope.js'
import { type Grants, GUEST, type RoleTable, roleTables, type Rule } from './role-table.js'

/** A way to sign in that a plugin has put on a scope. */
export interface SignIn {
  optional: boolean
  /** The error that asks a guest to sign in. */
  demand(): HttpError
  /** The status of a refusal, and the header that holds the credentials. */
  status: number
  header: string
}

export const signIns = new Declaration<SignIn>('sign-ins')

export class Access {
  readonly signIns: SignIn[]
  readonly #tables: { table: RoleTable; grants: Grants }[]
  readonly challenge: string | undefined
  readonly #name: string

  constructor(endpoint: Endpoint) {
    const { scope, skip } = endpoint
    const tables = skip.includes('authorize') ? [] : roleTables.in(scope)
    this.#name = `${endpoint.resource.name}.${endpoint.action}`
    const signsIn = !skip.includes('authenticate')
    this.#tables = tables.map((table) => ({ table, grants: table.grantsFor(endpoint) }))
    this.signIns = signsIn ? signIns.in(scope) : []
    this.challenge = signsIn ? tables.findLast((table) => table.challenge)?.challenge : undefined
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

  /**
   * Refuses a caller whom a table grants nothing.
   *
   * @returns for each table that grants only by ownership, the rules of which one must pass
   */
  checkGrants(principal: Principal | undefined, from = 0): Eventually<Rule[][] | undefined> {
    for (let i = from; i < this.#tables.length; i++) {
      const { table, grants } = this.#tables[i]!
      const decision = table.decide(grants, principal)
      if (decision === true) continue
      return andThen(decision, (rules) => {
        if (rules === true) return this.checkGrants(principal, i + 1)
        if (rules.length === 0) throw this.refusal(principal)
        return andThen(this.checkGrants(principal, i + 1), (more = []) => [rules, ...more])
      })
    }
  }

  checkRules(lists: Rule[][], context: Context): Eventually<unknown> {
    const refuses = (rule: Rule): Eventually<boolean> =>
      andThen(rule(context as Parameters<Rule>[0]), (verdict) => verdict !== true)
    return every(lists, (rules) =>
      andThen(every(rules, refuses), (refused) => {
        if (refused) throw this.refusal(context.principal)
        return true
      }),
    )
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

  refusal(principal: Principal | undefined): HttpError {
    if (!principal && this.signIns.length > 0) return this.signIns.at(-1)!.demand()
    if (!principal && this.challenge) {
      return new Unauthorized('Sign in to do this.', {
        headers: { 'www-authenticate': this.challenge },
      })
    }
    return new AccessDenied(`You may not do this (${this.#name}).`)
  }
}
