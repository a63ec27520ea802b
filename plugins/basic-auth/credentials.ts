// Reads credentials with @fastify/basic-auth, and keeps the app's code away from it: that library
// ends the process, or lets the request in, for several things that a `validate` might return.

import { isUtf8 } from 'node:buffer'
import type { FastifyBasicAuthOptions } from '@fastify/basic-auth'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'

export type Credentials = [username: string, password: string]

/** Gives undefined for a header that is missing, malformed or empty. */
export type CredentialReader = (
  request: FastifyRequest,
  reply: FastifyReply,
) => Credentials | undefined

export async function credentialReader(
  fastify: FastifyInstance,
  header: string,
  strictCredentials: boolean | undefined,
): Promise<CredentialReader> {
  // The library calls `validate` before it returns, so one slot serves every request.
  let found: Credentials | undefined
  const validate: FastifyBasicAuthOptions['validate'] = (username, password, _, __, done) => {
    found = [username, password]
    done()
  }
  let parse!: FastifyInstance['basicAuth']
  // A scope of its own keeps the library's decorator out of the app.
  await fastify.register(async function basicAuthLibrary(scope) {
    await scope.register(import('@fastify/basic-auth'), { validate, header, strictCredentials })
    parse = scope.basicAuth
  })
  const ignore = (): void => {}

  return function readCredentials(request, reply) {
    void parse.call(fastify, request, reply, ignore)
    const credentials = found
    found = undefined
    if (!credentials || (credentials[0] === '' && credentials[1] === '')) return undefined
    const damaged = credentials[0].includes('\uFFFD') || credentials[1].includes('\uFFFD')
    return damaged ? asLatin1(request.headers[header] as string, credentials) : credentials
  }
}

/** Python's requests, among others, sends Latin-1 whatever the challenge asks for. */
function asLatin1(header: string, asUtf8: Credentials): Credentials {
  const bytes = Buffer.from(header.trim().split(/\s+/)[1]!, 'base64')
  if (isUtf8(bytes)) return asUtf8
  const colon = bytes.indexOf(':')
  return [bytes.toString('latin1', 0, colon), bytes.toString('latin1', colon + 1)]
}
