import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { endpointsWithin } from '../../lib/map/catalog.js'
import type { Principal } from '../../lib/map/context.js'
import { endpointHooks } from '../../lib/request/plan.js'
import { perScope } from '../../lib/support/scope.js'
import { aFunction, anObject, checkOptions, kind, SetupError } from '../../lib/support/setup.js'
import { signIns } from '../basic-auth/sign-ins.js'
import { Access, accessHook } from './access.js'
import { type RoleOf, type Roles, RoleTable, roleTables } from './role-table.js'

export interface AuthorizeOptions {
  /** Role, then resource, then action. Whatever is not granted is refused. */
  roles: Roles
  /** A principal's role, or list of roles, for a request. Default: its `role`. */
  roleOf?: RoleOf
  /** Without `basicAuth`: the `WWW-Authenticate` of the 401 for a guest, such as `Bearer`. */
  challenge?: string
}

declare module 'fastify' {
  interface FastifyInstance {
    /**
     * The actions that a caller may use, by resource. One under an ownership rule counts.
     * `request` is passed on to `roleOf`.
     *
     * @example
     * app.permissionsFor(principal) // { Products: ['index', 'show'] }
     */
    permissionsFor(principal?: Principal | null, request?: FastifyRequest): Record<string, string[]>
  }
}

/** All that the outermost table of a scope governs. */
function governed(scope: FastifyInstance): [name: string, action: string, access: Access][] {
  const [outermost] = roleTables.in(scope)
  return endpointsWithin(outermost!.scope).map((endpoint) => [
    endpoint.resource.name,
    endpoint.action,
    new Access(endpoint),
  ])
}

/** For a 401 that a hook, an action or a rescue handler made. The nearest challenge holds. */
function addChallenge(
  { server }: FastifyRequest,
  reply: FastifyReply,
  _: unknown,
  done: () => void,
): void {
  if (
    reply.statusCode === 401 &&
    !reply.hasHeader('www-authenticate') &&
    !signIns.in(server).some(({ status }) => status === 401)
  ) {
    reply.header(
      'www-authenticate',
      roleTables.in(server).findLast((table) => table.challenge)?.challenge,
    )
  }
  done()
}

/**
 * Governs every resource in its scope with one table.
 *
 * @example
 * await app.register(authorize, { roles: { admin: 'all', guest: { Products: ['index', 'show'] } } })
 */
export const authorize: FastifyPluginAsync<AuthorizeOptions> = fp(
  async function authorize(fastify: FastifyInstance, options: AuthorizeOptions) {
    checkOptions('authorize', options, {
      roles: anObject,
      roleOf: aFunction,
      challenge: kind(
        'a challenge such as Bearer',
        (value) => typeof value === 'string' && /^[!-~][ -~]*$/.test(value),
      ),
    })
    const table = new RoleTable(fastify, options.roles, options.roleOf, options.challenge)
    roleTables.add(fastify, table)
    endpointHooks.add(fastify, accessHook)

    if (options.challenge) fastify.addHook('onSend', addChallenge)

    let list = governed
    fastify.addHook('onReady', async function verifyTable() {
      const endpoints = endpointsWithin(fastify)
      if (endpoints.length === 0) {
        throw new SetupError(
          'authorize has no resource in its scope, so it guards nothing. Register it beside the resources, or in a plugin wrapped in fastify-plugin.',
        )
      }
      table.verify(endpoints)
      list = perScope(governed)
    })

    if (fastify.hasDecorator('permissionsFor')) return
    fastify.decorate(
      'permissionsFor',
      function permissionsFor(
        this: FastifyInstance | undefined,
        principal?: Principal | null,
        request?: FastifyRequest,
      ) {
        const permitted = new Map<string, Set<string>>()
        for (const [name, action, access] of list(this ?? fastify)) {
          if (access.permits(principal ?? undefined, request))
            permitted.set(name, (permitted.get(name) ?? new Set<string>()).add(action))
        }
        return Object.fromEntries([...permitted].map(([name, actions]) => [name, [...actions]]))
      },
    )
  },
  { name: 'restmap-authorize', fastify: '5.x' },
)
