import assert from 'node:assert/strict'
import type { Call, Entry, Job, Request } from '../jobs/types.js'
import { decode } from './decode.js'
import { groupsOf, processesOf } from './group.js'
import { type Server, startServer } from './server.js'

async function send(port: number, { path, ...init }: Request) {
  const signal = AbortSignal.timeout(60_000)
  const response = await fetch(`http://127.0.0.1:${port}${path}`, { ...init, signal })
  const type = response.headers.get('content-type')?.split(';')[0]
  return { status: response.status, type, text: await response.text() }
}

function countOf(mark: string, text: string): number {
  let count = 0
  for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1)) count++
  return count
}

async function checkCall(port: number, { request, answer, refusals = [] }: Call): Promise<void> {
  const { status, type, text } = await send(port, request)
  assert.equal(status, answer.status, `${status}, not ${answer.status}: ${text.slice(0, 200)}`)
  assert.equal(type, answer.type)
  if ('value' in answer) assert.deepEqual(decode(answer.type, text), answer.value)
  else assert.equal(countOf(answer.mark, text), answer.times)

  for (const { change, statuses } of refusals) {
    const { status } = await send(port, { ...request, ...change })
    assert.ok(
      statuses.includes(status),
      `a bad request got ${status}, not ${statuses.join(' or ')}`,
    )
  }
}

/** Throws unless the server answers rightly. Of many calls, it tries the first and the last. */
export async function checkAnswers({ label, calls }: Entry, { port }: Server): Promise<void> {
  try {
    for (const call of new Set([calls[0]!, calls.at(-1)!])) await checkCall(port, call)
  } catch (cause) {
    const reason = (cause as Error).message.slice(0, 1000)
    throw new Error(`${label} gave a wrong answer: ${reason}`, { cause })
  }
}

/** Checks all that one process serves in a group, and says whether it was right. */
async function checkProcess(first: Entry, group: Job[]): Promise<boolean> {
  const starting = startServer(first)
  let allRight = true
  for (const { name, entries } of group) {
    for (const entry of entries.filter(({ process }) => process === first.process)) {
      try {
        await checkAnswers(entry, await starting)
        console.log(`ok     ${name}: ${entry.label}`)
      } catch (error) {
        console.log(`WRONG  ${name}: ${(error as Error).message}`)
        allRight = false
      }
    }
  }
  const server = await starting.catch(() => undefined)
  await server?.stop()
  return allRight
}

/** Checks every server of the jobs, and says whether all were right. */
export async function checkAll(jobs: Job[]): Promise<boolean> {
  const verdicts = []
  for (const group of groupsOf(jobs)) {
    for (const entry of processesOf(group)) verdicts.push(await checkProcess(entry, group))
  }
  return verdicts.every(Boolean)
}
