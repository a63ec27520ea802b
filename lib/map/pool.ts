// The seam for a value of the map that lends out instances of a class.

import type { FastifyInstance } from 'fastify'
import type { Eventually } from '../support/eventually.js'
import type { ResourceClass } from './resource.js'

export interface InstanceSource {
  /** `caller.signal` aborts when the caller no longer needs one. Read it only to wait. */
  acquire(caller: { readonly signal: AbortSignal }): Eventually<object>
  release(instance: object): void
}

export abstract class ResourcePool {
  abstract readonly Class: ResourceClass
  /** For the log, if instances are left when the app has closed. */
  abstract readonly stats: { size: number }
  /** Called for each of its endpoints when an app gets ready. */
  abstract open(scope: FastifyInstance): Promise<InstanceSource>
  abstract close(scope: FastifyInstance): Promise<void>
}
