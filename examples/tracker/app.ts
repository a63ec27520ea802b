import { authorize, createApp, resourceMap } from 'restmap'
import { access, inTenant, signIn } from './access.js'
import { type Database, transaction } from './database.js'
import { Issues } from './issues.js'

export const map = resourceMap({
  '/orgs/{org}': {
    filters: [inTenant, transaction],
    '/issues': Issues,
    '/permissions': {
      name: 'Permissions',
      skip: ['authorize', 'transaction'], // for every member, whatever their role
      get: ({ user, request }) => request.server.permissionsFor(user, request),
    },
  },
})

export async function buildApp(db: Database) {
  const app = await createApp({ xml: false })
  app.decorate('db', db).addHook('onRequest', signIn)
  await app.register(authorize, access)
  app.resources(map)
  return app
}
