import type { FastifyInstance } from 'fastify'
import fp from 'fastify-plugin'
import { Catalog, CATALOG, catalogs } from '../lib/map/catalog.js'
import type { Principal } from '../lib/map/context.js'
import { checkFilter, type Filter, scopeFilters } from '../lib/map/filter.js'
import { readMap } from '../lib/map/read-map.js'
import type { Plan } from '../lib/request/plan.js'
import { beginPlan, completePlan } from '../lib/server/make-plan.js'
import { addRoutes } from '../lib/server/routes.js'
import { describe, type ResourceRow, toTable } from '../lib/server/table.js'
import { Traffic } from '../lib/server/traffic.js'
import type { Fields } from '../lib/support/objects.js'
import { rootOf } from '../lib/support/scope.js'
import { SetupError } from '../lib/support/setup.js'
import type { ResourceMap } from '../lib/types/map-types.js'

declare module 'fastify' {
  interface FastifyInstance {
    /**
     * Maps URL templates to resources.
     *
     * @example
     * app.resources({ '/hello/{name}': { get: ({ params }) => `Hello, ${params.name}` } })
     */
    resources<const Map>(map: ResourceMap<Map>): this
    /**
     * Runs a filter around every action in this scope.
     *
     * @example
     * app.addFilter({ name: 'audit', methods: ['DELETE'], after: (ctx) => audit(ctx.request.url) })
     */
    addFilter(filter: Omit<Filter, 'only' | 'except'>): this
    /**
     * The path of an action. Values that are not in its template go into the query.
     *
     * @example
     * app.urlFor('Products.show', { id: 7, page: 2 }) // '/products/7?page=2'
     */
    urlFor(action: string, values?: object): string
    /** A row for each action and method, in this scope and those inside it. */
    describeResources(): ResourceRow[]
    /** The rows of `describeResources` as a table, to print. */
    printResources(): string
  }

  interface FastifyRequest {
    /** Who is calling. An onRequest hook sets it. */
    principal?: Principal | undefined
  }

  interface FastifyContextConfig {
    /** `['authenticate']` opts an ordinary route out of `basicAuth`. */
    skip?: readonly string[]
  }
}

function addFilter(this: FastifyInstance, filter: unknown): FastifyInstance {
  checkFilter("addFilter()'s filter", filter)
  if (filter.only ?? filter.except) {
    throw new SetupError(
      'addFilter() was given "only" or "except", which list one resource\'s actions. Use "methods", or that resource\'s "filters".',
    )
  }
  scopeFilters.add(this, filter)
  return this
}

/** `app.resources` and its kin. Scopes inside share them, and with them the catalog. */
export const resources = fp(
  async function resources(fastify) {
    if (fastify.hasDecorator('resources')) return
    const catalog = new Catalog()
    const traffic = new Traffic(fastify)
    const plans: Plan[] = []

    fastify.decorate(CATALOG, catalog)
    catalogs.add(rootOf(fastify), catalog)
    fastify.decorate('addFilter', addFilter)
    fastify.decorate('resources', function addResources(this: FastifyInstance, map: unknown) {
      const templates = readMap(this, map).map((endpoints) => {
        catalog.add(endpoints)
        return endpoints.map(beginPlan)
      })
      plans.push(...templates.flat())
      // Plugins that were registered but not awaited, rate-limit say, must get to see the routes.
      this.after(async (error) => {
        if (error) throw error
        for (const added of templates) addRoutes(this, added, traffic)
      })
      return this
    })
    fastify.decorate(
      'urlFor',
      function urlFor(this: FastifyInstance | undefined, action: string, values?: object) {
        return catalog.urlFor(this ?? fastify, action, values as Fields)
      },
    )
    fastify.decorate('describeResources', function describeResources(this: FastifyInstance) {
      return describe(this)
    })
    fastify.decorate('printResources', function printResources(this: FastifyInstance) {
      return toTable(describe(this))
    })

    fastify.addHook('onReady', async function prepareResources() {
      for (const plan of plans) await completePlan(plan)
      try {
        for (const plan of plans) {
          const { pool, scope } = plan.endpoint
          if (pool) plan.instances = await pool.open(scope)
        }
      } catch (error) {
        await traffic.closePools()
        throw error
      }
    })
    fastify.addHook('preClose', async () => traffic.beginClosing())
  },
  { name: 'restmap-resources', fastify: '5.x' },
)
