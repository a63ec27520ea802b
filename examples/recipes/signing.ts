// Signs the body of each response with an RSA key, so that a client can prove where it came from.

import { constants, type KeyObject, sign, verify } from 'node:crypto'
import { promisify } from 'node:util'
import type { FastifyInstance } from 'fastify'

const padding = constants.RSA_PKCS1_PSS_PADDING
const signOffThread = promisify(sign)

/**
 * A hook, because a filter sees the result before it is rendered, and never sees an error's body.
 * Call it before compression is registered. The status and the headers are not signed.
 */
export function signResponses(app: FastifyInstance, key: KeyObject) {
  app.addHook('onSend', async (_request, reply, payload) => {
    // A stream's bytes are not known until its headers have gone.
    if (typeof payload !== 'string' && !Buffer.isBuffer(payload)) return
    const signature = await signOffThread('sha256', Buffer.from(payload), { key, padding })
    reply.header('body-signature', signature.toString('base64'))
  })
}

/** The client's half, with the public key. */
export function isAuthentic(
  body: Uint8Array,
  signature: string | null | undefined,
  key: KeyObject,
) {
  return verify('sha256', body, { key, padding }, Buffer.from(signature ?? '', 'base64'))
}
