// Before Node 24, a server that has been idle once spends a fifth or more longer on each small
// request, for good. When a full garbage collection finds no `process.nextTick` queued, V8 forgets
// the shape of Node's tick objects, and making one is five times slower from then on. To keep one of
// them alive prevents that.

import { executionAsyncResource } from 'node:async_hooks'

let keptTick: object | undefined

export function keepTicksFast(): void {
  if (keptTick || parseInt(process.versions.node) >= 24) return
  process.nextTick(() => (keptTick = executionAsyncResource()))
}
