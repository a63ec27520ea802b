import { timingSafeEqual } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import type { Principal } from '../../lib/map/context.js'
import type { Eventually } from '../../lib/support/eventually.js'
import {
  aBoolean,
  aFunction,
  anObject,
  aString,
  check,
  checkOptions,
  kind,
  SetupError,
  strings,
} from '../../lib/support/setup.js'

type Verify = (
  username: string,
  password: string,
  request: FastifyRequest,
) => Eventually<Principal | boolean | null | undefined | '' | 0>

export interface BasicAuthOptions {
  /** Returns the principal, or something falsy for a 401. What it throws is an ordinary error. */
  verify?: Verify
  /** Passwords by username, in place of `verify`. The principal is `{ username }`. */
  users?: Record<string, string>
  /** Shown by browsers, which also keep credentials by it. Default `restmap`. */
  realm?: string
  /** Lets a caller without credentials go on as a guest. */
  optional?: boolean
  /** The other sites whose pages may post forms here, such as `https://admin.example`. */
  origins?: readonly string[]
  /** The header that holds the credentials, if not `Authorization`. */
  header?: string
  /** Reads `Proxy-Authorization`, and refuses with 407 and `Proxy-Authenticate`. */
  proxyMode?: boolean
  /** `false` allows extra spaces in the header. */
  strictCredentials?: boolean
}

const anOriginList = kind(
  'a list of origins such as https://admin.example, with no path',
  (value) =>
    strings.test(value) &&
    (value as string[]).every((origin) => URL.canParse(origin) && /^[^/]+\/\/[^/]+$/.test(origin)),
)

/** Checks the options, and gives the function that verifies credentials. */
export function verifierFrom(options: BasicAuthOptions): Verify {
  checkOptions('basicAuth', options, {
    verify: aFunction,
    users: kind('an object of passwords by username', anObject.test),
    realm: kind(
      'printable Latin-1 text',
      (value) => typeof value === 'string' && /^[ -~\xA0-\xFF]*$/.test(value),
    ),
    optional: aBoolean,
    origins: anOriginList,
    header: aString,
    proxyMode: aBoolean,
    strictCredentials: aBoolean,
  })
  const { verify, users } = options
  if (!verify === !users)
    throw new SetupError('basicAuth needs either "verify" or "users". Give exactly one.')
  if (verify) return verify

  const passwords = new Map<string, Buffer>()
  for (const [username, password] of Object.entries(users!)) {
    check(
      'a username in basicAuth.users',
      username,
      kind('free of ":"', () => !username.includes(':')),
    )
    // The value stays out of the message: it may be a password.
    if (!aString.test(password))
      throw new SetupError(`basicAuth.users.${username} must be a password that is not empty.`)
    passwords.set(username, Buffer.from(password))
  }
  return function verifyUser(username, password) {
    const given = Buffer.from(password)
    const right = passwords.get(username)
    // The same work for an unknown user, and for a password of the wrong length.
    const comparable = right?.length === given.length
    return timingSafeEqual(given, comparable ? right : given) && comparable
  }
}
