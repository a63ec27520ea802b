import { MethodNotAllowed } from '../errors/statuses.js'
import type { Endpoint } from './endpoint.js'

export function allowHeader(endpoints: Endpoint[]): string {
  const methods = endpoints.flatMap(({ method }) => (method === 'GET' ? ['GET', 'HEAD'] : method))
  return [...methods, 'OPTIONS'].join(', ')
}

export function methodNotAllowed(method: string, allow: string): MethodNotAllowed {
  return new MethodNotAllowed(`${method} is not allowed here. Use one of: ${allow}.`, {
    headers: { allow },
  })
}
