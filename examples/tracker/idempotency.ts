// Lets a caller repeat a create whose answer was lost. It must run inside the transaction.

import { and, eq } from 'drizzle-orm'
import { BadRequest, type Filter, HttpError } from 'restmap'
import { sha256 } from './access.js'
import { idempotencyKeys as keys } from './tables.js'

const keyReused = () =>
  new HttpError(422, 'This Idempotency-Key was used for another request.', { code: 'KEY_REUSED' })

export const idempotent: Filter = {
  only: ['create'],
  async around({ request, params, state: { tx, org } }, next) {
    const key = request.headers['idempotency-key']?.toString()
    if (key === undefined) return next()
    if (!/^.{1,255}$/.test(key)) throw new BadRequest('Idempotency-Key takes 1 to 255 characters.')
    const fingerprint = sha256(JSON.stringify([request.routeOptions.url, params]))
    const thisKey = and(eq(keys.org, org), eq(keys.key, key))

    // If another transaction has inserted this key, the insert waits for it to end.
    const claim = await tx.insert(keys).values({ org, key, fingerprint }).onConflictDoNothing()
    if (claim.rowCount === 0) {
      const [first] = await tx.select().from(keys).where(thisKey)
      return first!.fingerprint === fingerprint ? first!.result : keyReused()
    }
    const result = await next()
    await tx.update(keys).set({ result }).where(thisKey)
    return result
  },
}
