import type { FastifyBaseLogger } from 'fastify'
import { createTransport } from 'nodemailer'

export type Mailer = (mail: { to: string; subject: string; text: string }) => Promise<unknown>

/** `ca` is a certificate to trust in place of the system's. */
export function smtpMailer(url: string, options: { from?: string; ca?: string } = {}): Mailer {
  const { from = 'shop@example.com', ca } = options
  // Without requireTLS, an smtp:// server that offers no STARTTLS would get the mail in the clear.
  const transport = createTransport({
    url,
    requireTLS: true,
    tls: { ca },
    connectionTimeout: 10_000,
    greetingTimeout: 10_000,
    socketTimeout: 30_000,
  })
  return (mail) => transport.sendMail({ ...mail, from })
}

export function logMailer(log: FastifyBaseLogger): Mailer {
  return async (mail) => log.info({ mail }, 'mail, written here in place of being sent')
}
