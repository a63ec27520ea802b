// Judges each answer, and at the end compares what callers were told with what was written.

import type { Answer } from './client.js'
import type { Job } from './mix.js'

export class Tally {
  sent = 0
  readonly byKind = new Map<string, number>()
  readonly outcomes = { right: 0, poolExhausted: 0, hungUp: 0, wrong: 0 }
  readonly examples: string[] = []
  readonly #acknowledged = new Set<string>()
  /** Writes whose caller heard nothing definite. Each may have been applied once, or not at all. */
  readonly #inDoubt = new Set<string>()

  record(kind: string, id: string, job: Job, answer: Answer): void {
    const outcome = judge(job, answer)
    this.outcomes[outcome]++
    this.byKind.set(kind, (this.byKind.get(kind) ?? 0) + 1)
    if (outcome === 'wrong' && this.examples.length < 10) {
      const got = `${answer.status} ${JSON.stringify(answer.text.slice(0, 200))}`
      this.examples.push(`${kind}, ${job.method ?? 'GET'} ${job.path}: got ${got}`)
    }
    if (!job.writes || job.status >= 400 || job.hangUp === 'midway') return
    if (outcome === 'right') this.#acknowledged.add(id)
    else if (outcome !== 'poolExhausted') this.#inDoubt.add(id)
  }

  /** @param ledger the id of each write that a replica applied */
  audit(ledger: string[]) {
    const applied = new Set(ledger)
    const wasAllowed = (id: string): boolean => this.#acknowledged.has(id) || this.#inDoubt.has(id)
    return {
      acknowledged: this.#acknowledged.size,
      lost: [...this.#acknowledged].filter((id) => !applied.has(id)).length,
      twice: ledger.length - applied.size,
      thoughRefused: [...applied].filter((id) => !wasAllowed(id)).length,
    }
  }
}

function judge(job: Job, { status, headers, text }: Answer): keyof Tally['outcomes'] {
  if (status === 0 && job.hangUp !== undefined) return 'hungUp'
  if (job.pooled && status === 503 && headers['retry-after'] && text.includes('POOL_EXHAUSTED'))
    return 'poolExhausted'
  const fits = typeof job.text === 'string' ? text === job.text : job.text.test(text)
  return status === job.status && fits ? 'right' : 'wrong'
}
