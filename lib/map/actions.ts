interface Routing {
  methods: string[]
  collection?: true
  /** Whether it is on the collection's template plus `/{id}`. */
  member?: true
}

const ROUTING = {
  get: { methods: ['GET'] },
  post: { methods: ['POST'] },
  put: { methods: ['PUT'] },
  patch: { methods: ['PATCH'] },
  delete: { methods: ['DELETE'] },
  index: { methods: ['GET'], collection: true },
  create: { methods: ['POST'], collection: true },
  show: { methods: ['GET'], collection: true, member: true },
  update: { methods: ['PUT', 'PATCH'], collection: true, member: true },
  destroy: { methods: ['DELETE'], collection: true, member: true },
} satisfies Record<string, Routing>

export type ActionName = keyof typeof ROUTING

export const ACTIONS: Record<string, Routing> = ROUTING
export const ACTION_NAMES = Object.keys(ACTIONS)
