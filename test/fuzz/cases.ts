// A seed and an index decide a case wholly: its target, its input and the target's own choices.

import { DIRECT } from './direct.js'
import { INJECTED } from './injected.js'
import { type Input, mutate } from './mutate.js'
import { Random } from './random.js'
import type { Target } from './target.js'

export interface Case {
  seed: number
  index: number
  target: Target
  input: Input
}

const ROUND = [...DIRECT, ...INJECTED].flatMap((target) => Array<Target>(target.share).fill(target))

export function caseAt(seed: number, index: number): Case {
  const target = ROUND[index % ROUND.length]!
  const input = mutate(target.corpus, new Random(seed, index), target.longest ?? 2 ** 17)
  return { seed, index, target, input }
}

export function describe({ seed, index, target, input }: Case, problem: string): string {
  const { head, unit, times, tail } = input
  const show = (text: string): string =>
    JSON.stringify(text).replace(
      /[^ -~]/g,
      (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
    )
  const repeated = times > 0 ? ` + ${show(unit)}.repeat(${times}) + ${show(tail)}` : ''
  return [
    `FINDING in ${target.name}: ${problem}`,
    `  input:  ${show(head)}${repeated}`,
    `  replay: npm run fuzz -- --seed ${seed} --case ${index}`,
  ].join('\n')
}
