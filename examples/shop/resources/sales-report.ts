import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import type { FastifyInstance } from 'fastify'
import { type Context, pooled } from 'restmap'
import { z } from 'zod'

const period = z.object({ from: z.iso.date().optional(), to: z.iso.date().optional() })
const row = z.object({
  productId: z.int(),
  name: z.string(),
  units: z.int(),
  revenueCents: z.int(),
})

export const salesColumns = Object.keys(row.shape)

/** SQLite's driver blocks its thread, so a query over every purchase gets a thread of its own. */
class SalesReport {
  static schemas = {
    get: { params: period, response: z.array(row), summary: 'Sales by product, over days in UTC' },
  }

  readonly worker: Worker
  failed = false

  constructor(app: FastifyInstance) {
    this.worker = new Worker(new URL('sales-worker.js', import.meta.url), {
      workerData: app.databaseFile,
      execArgv: [], // plain JavaScript needs none of the parent's loaders
    })
    this.worker.on('error', () => (this.failed = true))
  }

  async get({ params }: Context<typeof period>) {
    this.worker.postMessage(params)
    // No `signal` here: if this stopped waiting, the next caller would get this one's rows.
    const [rows] = await once(this.worker, 'message')
    return rows
  }
}

export const salesReport = pooled(SalesReport, {
  max: 2,
  acquireTimeout: 30_000,
  validate: (report) => !report.failed,
  dispose: (report) => report.worker.terminate(),
})
