// A webhook that checks an HMAC over the raw body, and then gets its params in any format.

import { createHmac, timingSafeEqual } from 'node:crypto'
import { Readable } from 'node:stream'
import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import { Forbidden, PayloadTooLarge } from 'restmap'
import { z } from 'zod'

/** A `preParsing` hook, so that nothing is parsed until its sender is known. */
function signedWith(secret: string) {
  return async (request: FastifyRequest, _reply: FastifyReply, payload: Readable) => {
    const chunks: Buffer[] = []
    let size = 0
    // Destroying the stream would close the connection before the 413 was sent.
    for await (const chunk of payload.iterator({ destroyOnReturn: false })) {
      size += chunk.length
      if (size > request.routeOptions.bodyLimit) throw new PayloadTooLarge()
      chunks.push(chunk)
    }
    const body = Buffer.concat(chunks)

    const wanted = Buffer.from(`sha256=${createHmac('sha256', secret).update(body).digest('hex')}`)
    const given = Buffer.from(String(request.headers['x-signature']))
    if (given.length !== wanted.length || !timingSafeEqual(given, wanted)) {
      throw new Forbidden('X-Signature does not match the body.')
    }
    return Readable.from([body], { objectMode: false })
  }
}

const payment = z.object({ id: z.string(), cents: z.number().int(), note: z.string().optional() })

export const paymentWebhook: FastifyPluginAsync<{
  secret: string
  /** A delivery can be repeated, by its sender or by anyone who saw it. Act once for each `id`. */
  onPayment(paid: z.infer<typeof payment>): unknown
}> = async (app, { secret, onPayment }) => {
  app.resources({
    '/payments': {
      name: 'Payments',
      route: { bodyLimit: 64 * 1024, preParsing: signedWith(secret) },
      // The query is not signed. Under `body`, it cannot supply these keys.
      schemas: { post: { body: payment } },
      async post({ params: { id, cents, note } }) {
        await onPayment({ id, cents, note })
      },
    },
  })
}
