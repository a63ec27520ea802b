/** A small repeatable generator. Each case has its own, so that one can be replayed alone. */
export class Random {
  #state: number

  constructor(seed: number, index: number) {
    this.#state = scramble(scramble(seed) + index)
  }

  /** An integer from 0 to `bound - 1`. */
  below(bound: number): number {
    this.#state = (this.#state + 0x9e3779b9) >>> 0
    return Math.floor((scramble(this.#state) / 2 ** 32) * bound)
  }

  oneIn(odds: number): boolean {
    return this.below(odds) === 0
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]!
  }
}

function scramble(n: number): number {
  for (let round = 0; round < 3; round++) n = Math.imul(n ^ (n >>> 15), 0x2c1b3c6d)
  return (n ^ (n >>> 16)) >>> 0
}
