import { inspect, isDeepStrictEqual } from 'node:util'
import type { Corpus } from './corpus.js'
import type { Random } from './random.js'

export interface Target {
  name: string
  corpus: Corpus
  /** How many turns it has in each round. */
  share: number
  /** How long an input may grow. Default 128 KiB. */
  longest?: number
  /** Whatever it throws is a finding, except an HttpError with a 4xx status. */
  run(text: string, random: Random): unknown
}

export class Finding extends Error {
  readonly evidence: string

  /** @param problem the same for every input that has this fault */
  constructor(problem: string, evidence: unknown) {
    super(problem)
    this.evidence = inspect(evidence, { depth: 8, maxStringLength: 400, maxArrayLength: 10 })
  }
}

export function expectSame(problem: string, actual: unknown, expected: unknown): void {
  if (!isDeepStrictEqual(actual, expected)) throw new Finding(problem, { actual, expected })
}
