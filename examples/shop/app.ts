import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import { LogController } from 'fastify'
import { NoResultError } from 'kysely'
import { type AppOptions, authorize, basicAuth, createApp, resourceMap } from 'restmap'
import { roles, verifyLogin } from './access.js'
import { csv } from './csv.js'
import type { Database } from './db/database.js'
import type { Gateway } from './gateway.js'
import { logMailer, type Mailer } from './mail/mailer.js'
import { outbox } from './mail/outbox.js'
import { page } from './page.js'
import { Products } from './resources/products.js'
import { Purchases } from './resources/purchases.js'
import { salesColumns, salesReport } from './resources/sales-report.js'
import { Session } from './resources/session.js'
import { Users } from './resources/users.js'

declare module 'fastify' {
  interface FastifyInstance {
    db: Database
    databaseFile: string
    gateway: Gateway
  }
}

export interface ShopOptions {
  db: Database
  databaseFile: string
  gateway: Gateway
  mailer?: Mailer
  mailIntervalMs?: number
  logger?: AppOptions['logger']
  openapi?: '3.0.3' | '3.1.0'
}

const map = resourceMap({
  '/products': Products,
  '/users': Users,
  '/purchases': Purchases,
  '/session': Session,
})
const reportMap = resourceMap({ '/reports/sales': salesReport })

/** All that a client needs to know: `createClient<Shop>(url)`. */
export type Shop = typeof map & typeof reportMap

export async function buildApp(options: ShopOptions) {
  const { db, databaseFile, gateway, mailer, mailIntervalMs = 5000, logger } = options

  // The request log has each whole URL, and a careless client may put a card number in one.
  const logController = new LogController({ disableRequestLogging: true })
  const app = await createApp({ extensions: true, logger, logController })
  app.decorate('db', db).decorate('databaseFile', databaseFile).decorate('gateway', gateway)

  await app.register(swagger, {
    openapi: {
      openapi: options.openapi ?? '3.1.0',
      info: { title: 'Shop', version: '1', license: { name: 'MIT', identifier: 'MIT' } },
      servers: [{ url: '/' }],
      tags: [
        { name: 'Products', description: 'What is for sale' },
        { name: 'Users', description: 'Shoppers and admins' },
        { name: 'Purchases', description: 'Buying, cancelling and invoices' },
        { name: 'Session', description: 'The caller' },
        { name: 'SalesReport', description: 'What has been sold' },
      ],
    },
  })
  await app.register(swaggerUi, { routePrefix: '/docs' })
  await app.register(page)

  await app.register(basicAuth, { realm: 'shop', optional: true, verify: verifyLogin(db) })
  await app.register(authorize, { roles })

  app.rescue(NoResultError, 404)
  app.resources(map)

  // A scope of its own, so that only the report offers CSV.
  await app.register(async (reports) => {
    reports.addRenderer('text/csv', csv(salesColumns), { extension: 'csv' })
    reports.resources(reportMap)
  })

  await app.register(outbox, { mailer: mailer ?? logMailer(app.log), intervalMs: mailIntervalMs })

  return app
}
