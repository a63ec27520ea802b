// Chooses the order of one request's events. Whatever may take time waits in `pause`, and goes on
// only when it is picked, so the machine's speed decides nothing.

import { setImmediate as nextTurn } from 'node:timers/promises'
import { sleep } from '../../../helpers.js'

/** Enough turns of the event loop for all that one event sets off to have happened. */
const TURNS = 6
export const PATIENCE_MS = 5000

export class Schedule {
  /** What happened, up to the end of the response. */
  trace = []
  #random
  #paused = []
  #response
  #over

  constructor(random) {
    this.#random = random
  }

  watch(response) {
    this.#response = response
    const carrier = response.stream ?? response // HTTP/2's stream
    this.#over = new Promise((resolve) => carrier.once('close', () => resolve(true)))
  }

  pause(name) {
    return new Promise((resume) => this.#paused.push({ name, resume }))
  }

  /**
   * Plays events until the response is over. False if it never is.
   *
   * @param interrupts by step, what happens then in place of the end of a pause
   */
  async play(interrupts) {
    const [raw, over] = [this.#response, this.#over]
    for (let step = 0; ; step++) {
      for (let turn = 0; turn < TURNS; turn++) await nextTurn()
      if (raw.writableEnded || (raw.stream ?? raw).destroyed || this.#paused.length === 0)
        return Promise.race([over, sleep(PATIENCE_MS, false, { ref: false })])
      const { name, resume } = interrupts[step] ?? this.#pick()
      this.trace.push(name)
      if (resume() === 'hung up') await over
    }
  }

  /** Lets all that is still waiting go on, until `isDone`. */
  async drain(isDone) {
    for (const start = Date.now(); Date.now() < start + PATIENCE_MS;) {
      for (let turn = 0; turn < TURNS; turn++) await nextTurn()
      if (this.#paused.length > 0) this.#pick().resume()
      else if (isDone()) return
      else await sleep(1)
    }
  }

  #pick() {
    return this.#paused.splice(this.#random.below(this.#paused.length), 1)[0]
  }
}

export const TIMEOUT_MS = 987_654

/** Takes over the timers of `handlerTimeout`. The function gives the last one set, to fire at will. */
export function captureTimeouts(t) {
  const { setTimeout, clearTimeout } = globalThis
  let last
  t.teardown(() => Object.assign(globalThis, { setTimeout, clearTimeout }))
  Object.assign(globalThis, {
    setTimeout: (fire, ms, ...rest) =>
      ms === TIMEOUT_MS ? (last = { fire }) : setTimeout(fire, ms, ...rest),
    clearTimeout: (timer) => (timer?.fire ? (timer.fire = () => {}) : clearTimeout(timer)),
  })
  return () => last
}
