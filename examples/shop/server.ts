import { buildApp } from './app.js'
import { openDatabase } from './db/database.js'
import { demoLogins, seed } from './db/seed.js'
import { testGateway } from './gateway.js'
import { smtpMailer } from './mail/mailer.js'

const { PORT = '3000', DATABASE_FILE = 'shop.db', SMTP_URL, MAIL_FROM } = process.env

const db = await openDatabase(DATABASE_FILE)
await seed(db)

const app = await buildApp({
  db,
  databaseFile: DATABASE_FILE,
  gateway: testGateway,
  mailer: SMTP_URL ? smtpMailer(SMTP_URL, { from: MAIL_FROM }) : undefined,
  logger: true,
})

async function stop() {
  await app.close()
  await db.destroy()
}

// Ctrl-C under npm can arrive twice: from the terminal, and passed on by the parent.
let stopping: Promise<void> | undefined
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => (stopping ??= stop()))

const url = await app.listen({ host: '127.0.0.1', port: Number(PORT) })
const { admin, shopper } = demoLogins

console.log(`
${app.printResources()}

Shop         ${url}
API docs     ${url}/docs
Demo logins  ${admin.username}:${admin.password}  ${shopper.username}:${shopper.password}
Payments     A test gateway, which moves no money
Receipts     ${SMTP_URL ? 'Sent over SMTP' : 'Written to this log, since SMTP_URL is not set'}

curl -u ${shopper.username}:${shopper.password} '${url}/products?q=tea'
`)
