// Processes of the tracker, and the means to stop their transactions at a chosen point.

import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import type { TestContext } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { sha256 } from '../../examples/tracker/access.js'
import { startCluster } from './cluster.js'

export const POOL_SIZE = 2
export const databaseUrl = await startCluster()
export const admin = new pg.Pool({ connectionString: databaseUrl })

export const rows = async (text: string, ...values: unknown[]) =>
  (await admin.query(text, values)).rows

export interface Call {
  token?: string
  body?: unknown
  headers?: Record<string, string>
}

const children: ChildProcess[] = []
export const killTrackers = () => children.forEach((child) => child.kill('SIGKILL'))
process.on('exit', killTrackers)

export type Tracker = Awaited<ReturnType<typeof startTracker>>

/** `name` is what pg_stat_activity calls its connections. */
export async function startTracker(name: string) {
  const child = spawn(process.execPath, [...process.execArgv, 'examples/tracker/server.ts'], {
    env: {
      ...process.env,
      DATABASE_URL: `${databaseUrl}?application_name=${name}`,
      PORT: '0',
      POOL_SIZE: String(POOL_SIZE),
    },
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  children.push(child)
  let log = ''
  child.stderr.on('data', (chunk) => (log += chunk))
  const closed = once(child, 'close')
  const [url] = await Promise.race([
    once(createInterface(child.stdout), 'line'),
    closed.then(() => Promise.reject(new Error(`${name} did not start:\n${log}`))),
  ])

  async function call(method: string, path: string, { token, body, headers }: Call = {}) {
    const response = await fetch(url + path, {
      method,
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: JSON.stringify(body),
    })
    const text = await response.text()
    const { status } = response
    const received = Object.fromEntries(response.headers)
    return { status, headers: received, text, body: text ? JSON.parse(text) : undefined }
  }

  /** Gives the exit code. */
  async function stop(signal: NodeJS.Signals) {
    child.kill(signal)
    return (await closed)[0]
  }

  return { url, call, stop }
}

export const grant = (token: string, org: string, role: string) =>
  rows('insert into members values ($1, $2, $3)', sha256(token), org, role)

let tenants = 0

/** A new tenant, with an editor. */
export async function newTenant() {
  const org = `org${++tenants}`
  const token = `editor-of-${org}`
  await grant(token, org, 'editor')
  return { org, token, issues: `/orgs/${org}/issues` }
}

/** Runs a statement in a transaction, which keeps its locks until the result is called. */
export async function hold(t: TestContext, text: string, ...values: unknown[]) {
  const client = new pg.Client(databaseUrl)
  await client.connect()
  t.after(() => client.end())
  await client.query('begin')
  await client.query(text, values)
  return () => client.query('rollback')
}

/** Waits until `count` connections wait for a lock, and gives them. */
export async function blocked(t: TestContext, count: number) {
  for (;;) {
    const waiting = await rows(
      'select pid, application_name, query from pg_stat_activity where pg_blocking_pids(pid) <> $1',
      [],
    )
    if (waiting.length >= count) return waiting
    await sleep(10, undefined, { signal: t.signal })
  }
}
