import { buildApp } from './app.js'
import { openDatabase } from './database.js'
import { createTables } from './tables.js'

const { DATABASE_URL, PORT = '3000', POOL_SIZE = '10' } = process.env
if (!DATABASE_URL) throw new Error('Set DATABASE_URL, as in postgres://user:password@host/tracker.')

const db = openDatabase(DATABASE_URL, Number(POOL_SIZE))
await createTables(db)
const app = await buildApp(db)

const stop = () => app.close().then(() => db.$client.end())
let stopping: Promise<void> | undefined
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => (stopping ??= stop()))

console.log(await app.listen({ host: '127.0.0.1', port: Number(PORT) }))
