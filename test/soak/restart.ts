// The rolling restart of docs/deployment.md, for one replica.

import { send } from './client.js'
import type { Vitals } from './replica.js'
import type { Replica } from './replicas.js'
import { until } from './wait.js'

const HEALTH = { path: '/health' }

/** nginx checks no health by itself. It learns that a replica is draining from these requests. */
export async function drain(replica: Replica, proxy: number): Promise<Vitals> {
  const polling = setInterval(() => void send(proxy, HEALTH), 50)
  try {
    return await replica.stop()
  } finally {
    clearInterval(polling)
  }
}

export async function inService(replica: Replica, proxy: number): Promise<void> {
  await until('nginx sends requests to a new replica', async () => {
    const { text } = await send(proxy, HEALTH)
    return text === `{"pid":${replica.pid}}`
  })
}
