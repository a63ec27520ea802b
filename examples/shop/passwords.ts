import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import { promisify } from 'node:util'

const derive = promisify<string, Buffer, number, Buffer>(scrypt)

/** The scheme's name is stored too, so that a later one can tell these hashes from its own. */
export async function hashPassword(password: string) {
  const salt = randomBytes(16)
  const hash = await derive(password, salt, 32)
  return `scrypt:${salt.toString('hex')}:${hash.toString('hex')}`
}

/** It hashes for an unknown user too, so that the time taken does not tell which names exist. */
export async function checkPassword(password: string, stored = '') {
  const [, salt = '', hash] = stored.split(':')
  const given = await derive(password, Buffer.from(salt, 'hex'), 32)
  return hash !== undefined && timingSafeEqual(given, Buffer.from(hash, 'hex'))
}
