// A parser for whole mails, and a resource that lists one's attachments and forwards it.

import type { FastifyPluginAsync } from 'fastify'
import { simpleParser } from 'mailparser'
import type { SendMailOptions } from 'nodemailer'
import { type Context, UnsupportedMediaType } from 'restmap'

// A class, so that no JSON body can pass for a parsed mail.
class Mail {
  constructor(
    readonly source: Buffer,
    readonly subject: string,
    readonly attachments: { filename?: string; contentType: string; size: number }[],
  ) {}
}

export const mailForwarding: FastifyPluginAsync<{
  transport: { sendMail(mail: SendMailOptions): Promise<unknown> }
  from: string
  /** Fixed here. A recipient that callers could choose would make this an open relay. */
  to: string
}> = async (app, { transport, from, to }) => {
  // Raw, because each part of a mail names its own charset.
  app.addParser(
    'message/rfc822',
    async (source) => {
      const { subject = '', attachments } = await simpleParser(source)
      return new Mail(source, subject, attachments)
    },
    { raw: true },
  )

  app.resources({
    '/forwards': {
      name: 'Forwards',
      route: { bodyLimit: 10 * 1024 * 1024 },
      async post({ body: mail }: Context) {
        if (!(mail instanceof Mail)) throw new UnsupportedMediaType('Send a message/rfc822 body.')
        await transport.sendMail({
          from,
          to,
          subject: `Fwd: ${mail.subject}`,
          text: 'The original is attached.',
          attachments: [
            {
              filename: 'original.eml',
              content: mail.source,
              contentType: 'message/rfc822',
              contentDisposition: 'attachment',
            },
          ],
        })
        return {
          subject: mail.subject,
          attachments: mail.attachments.map(({ filename, contentType, size }) => ({
            filename,
            contentType,
            size,
          })),
        }
      },
    },
  })
}
