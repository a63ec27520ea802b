// Which of Fastify's hooks a request's route has. Fastify has no public way to ask, and knowing
// lets a route without them skip work. Should a later Fastify hide them, all are assumed.

import type { FastifyRequest } from 'fastify'

interface Hooks {
  preParsing: unknown[] | null
  preValidation: unknown[] | null
  preHandler: unknown[] | null
  onSend: unknown[] | null
  onError: unknown[] | null
  handlerTimeout: number
}

const ALL: Hooks = {
  preParsing: [],
  preValidation: [],
  preHandler: [],
  onSend: [],
  onError: [],
  handlerTimeout: 1,
}
let key: symbol | undefined

export function hooksOf(request: FastifyRequest): Hooks {
  key ??= Object.getOwnPropertySymbols(request).find((one) => one.description === 'fastify.context')
  return (key && (request as unknown as Record<symbol, Hooks | undefined>)[key]) ?? ALL
}
