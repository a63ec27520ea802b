// The registrations of `basicAuth` that hold for an endpoint.

import type { HttpError } from '../../lib/errors/http-error.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import type { EndpointHook } from '../../lib/request/plan.js'
import { Declaration } from '../../lib/support/scope.js'

export interface SignIn {
  optional: boolean
  /** The error that asks a guest to sign in. */
  demand(): HttpError
  /** The status of a refusal, and the header that holds the credentials. */
  status: number
  header: string
}

export const signIns = new Declaration<SignIn>('sign-ins')

export function signInsOf({ scope, skip }: Endpoint): SignIn[] {
  return skip.includes('authenticate') ? [] : signIns.in(scope)
}

export const signInHook: EndpointHook = {
  onPlan(plan) {
    plan.askToSignIn = signInsOf(plan.endpoint).at(-1)?.demand ?? plan.askToSignIn
  },
  describeAccess(endpoint, soFar) {
    const isNeeded = signInsOf(endpoint).some(({ optional }) => !optional)
    return isNeeded && soFar === 'anyone' ? 'signed in' : soFar
  },
}
