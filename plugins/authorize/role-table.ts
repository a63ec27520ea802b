import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { Context, Principal } from '../../lib/map/context.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import type { Resource } from '../../lib/map/resource.js'
import { andThen, type Eventually, isPending } from '../../lib/support/eventually.js'
import { isFields, toList } from '../../lib/support/objects.js'
import { Declaration } from '../../lib/support/scope.js'
import {
  aFunction,
  anObject,
  check,
  either,
  exactly,
  SetupError,
  strings,
} from '../../lib/support/setup.js'

/** An ownership rule. It grants only by returning `true`. */
export type Rule = (context: Context & { readonly principal: Principal }) => Eventually<boolean>

type Grant = 'all' | Rule

// A rule may state its own context. This has no signature to compete with `Rule` for one that does not.
type WrittenGrant = Grant | CallableFunction

/** Role, then resource, then action. */
export type Roles = Record<
  string,
  'all' | Record<string, 'all' | readonly string[] | Record<string, WrittenGrant>>
>

export type RoleOf = (
  principal: Principal,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- which variables it has depends on the route
  request: FastifyRequest<{ Params: Record<string, any> }>,
) => Eventually<string | readonly string[] | null | undefined>

export const GUEST = 'guest'

/** For one action: the roles that may call it, each outright or by a rule. */
export type Grants = Map<string, Grant>

export const roleTables = new Declaration<RoleTable>('role tables')

const all = exactly('all')

export class RoleTable {
  /** The scope that it governs. */
  readonly scope: FastifyInstance
  /** What a guest is told to sign in with, where that is not Basic. */
  readonly challenge: string | undefined
  readonly #roleOf: RoleOf
  readonly #roles = new Map<string, 'all' | Map<string, 'all' | Map<string, Grant>>>()

  constructor(scope: FastifyInstance, roles: Roles, roleOf?: RoleOf, challenge?: string) {
    this.scope = scope
    this.challenge = challenge
    this.#roleOf = roleOf ?? ((principal) => (principal as { role?: string }).role)
    check('roles', roles, anObject)
    for (const [role, resources] of Object.entries(roles)) {
      check(`roles.${role}`, resources, either(all, anObject))
      const read = ([name, actions]: [string, unknown]) =>
        [name, readActions(`roles.${role}.${name}`, actions)] as const
      this.#roles.set(
        role,
        resources === 'all' ? 'all' : new Map(Object.entries(resources).map(read)),
      )
    }
  }

  /** Fails unless every name in the table is one resource, and every action is one of its own. */
  verify(endpoints: Endpoint[]): void {
    const byName = new Map<string, Resource>()
    for (const { resource } of endpoints) {
      const other = byName.get(resource.name) ?? resource
      if (other.handler !== resource.handler) {
        throw new SetupError(
          `${other.label} and ${resource.label} share a name, so a grant for one would open both. Give one a "name" of its own.`,
        )
      }
      byName.set(resource.name, resource)
    }
    for (const [role, resources] of this.#roles) {
      for (const [name, grants] of resources === 'all' ? [] : resources) {
        const actions = byName.get(name)?.actions
        if (!actions) {
          throw new SetupError(
            `roles.${role} lists "${name}", which is no resource in its scope. The resources are ${[...byName.keys()].join(', ') || 'none'}. ` +
              `If a bundler renamed the class, give it static name = '${name}', or build with --keep-names.`,
          )
        }
        if (grants === 'all') continue
        const unknown = [...grants.keys()].find((action) => !actions.includes(action))
        if (unknown !== undefined) {
          throw new SetupError(
            `roles.${role}.${name} lists "${unknown}", which ${name} does not have. Its actions are ${actions.join(', ')}.`,
          )
        }
      }
    }
  }

  grantsFor({ resource, action }: Endpoint): Grants {
    const grants: Grants = new Map()
    for (const [role, resources] of this.#roles) {
      const actions = resources === 'all' ? 'all' : resources.get(resource.name)
      const grant = actions === 'all' ? 'all' : actions?.get(action)
      if (grant) grants.set(role, grant)
    }
    return grants
  }

  /** True if a caller is granted outright. Else the rules, perhaps none, of which one must pass. */
  decide(
    grants: Grants,
    principal: Principal | undefined,
    request: FastifyRequest | undefined,
  ): Eventually<true | Rule[]> {
    if (isPending(principal))
      throw new TypeError('restmap: the principal is a promise. Await it first.')
    const forGuests = grants.get(GUEST)
    if (forGuests === 'all') return true
    const named = principal ? this.#roleOf(principal, request as Parameters<RoleOf>[1]) : undefined
    if (typeof named === 'string' && grants.get(named) === 'all') return true
    return andThen(named, (roles) => {
      const granted = [forGuests, ...toList(roles).map((role) => grants.get(role!))]
      const rules = granted.filter((grant) => typeof grant === 'function')
      return granted.includes('all') || [...new Set(rules)]
    })
  }
}

function readActions(where: string, actions: unknown): 'all' | Map<string, Grant> {
  check(where, actions, either(all, strings, anObject))
  if (actions === 'all') return actions
  if (!isFields(actions)) return new Map((actions as string[]).map((action) => [action, 'all']))
  for (const [action, grant] of Object.entries(actions))
    check(`${where}.${action}`, grant, either(all, aFunction))
  return new Map(Object.entries(actions as Record<string, Grant>))
}
