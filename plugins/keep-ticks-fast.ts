// A server that has been idle once spends some 10 to 25% longer on each small request, for good.
// When a full garbage collection finds no `process.nextTick` queued, V8 forgets the shape of Node's
// tick objects, and making one is five times slower from then on. To keep one of them alive prevents
// that. Releases of Node 20, 22, 24, 25 and 26 all have the fault, so the version is not asked.

import { executionAsyncResource } from 'node:async_hooks'

let keptTick: object | undefined

export function keepTicksFast(): void {
  if (!keptTick) process.nextTick(() => (keptTick = executionAsyncResource()))
}
