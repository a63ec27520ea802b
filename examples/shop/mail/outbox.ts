import { fastifySchedule } from '@fastify/schedule'
import type { FastifyInstance } from 'fastify'
import { AsyncTask, SimpleIntervalJob } from 'toad-scheduler'
import type { Mailer } from './mailer.js'

/** Sends what is in the outbox table. A crash just after a send repeats a mail, but loses none. */
export async function outbox(
  app: FastifyInstance,
  options: { mailer: Mailer; intervalMs: number },
) {
  const { db, log } = app
  let closing = false
  let running: Promise<void> | undefined

  // Untried mail first, then in rotation, so that a refused address holds up no other.
  const oldest = db.selectFrom('outbox').selectAll().orderBy('triedAt').orderBy('id').limit(1)

  async function sendAll() {
    while (!closing) {
      const mail = await oldest.executeTakeFirst()
      if (!mail) return
      const triedAt = new Date().toISOString()
      await db.updateTable('outbox').set({ triedAt }).where('id', '=', mail.id).execute()
      await options.mailer({ to: mail.recipient, subject: mail.subject, text: mail.text })
      await db.deleteFrom('outbox').where('id', '=', mail.id).execute()
    }
  }

  const task = new AsyncTask(
    'outbox',
    () => (running = sendAll()),
    (err) => log.warn({ err }, 'mail stays in the outbox, to be tried again'),
  )
  const every = { milliseconds: options.intervalMs, runImmediately: true }

  await app.register(fastifySchedule)
  app.addHook('onReady', async () => {
    app.scheduler.addSimpleIntervalJob(new SimpleIntervalJob(every, task, { preventOverrun: true }))
  })
  app.addHook('onClose', async () => {
    closing = true
    await Promise.allSettled([running])
  })
}
