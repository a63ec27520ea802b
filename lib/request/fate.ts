// Who answers a request, and whether it has been answered. Only the moves here change either.
//
//   turn:    hooks ─► filters ─► action ─► rescue      answer:  open ─► promised ─► sent
//                        └─────► halted ──┘                     (a rescue opens it again)

import type { FastifyReply } from 'fastify'

type Turn = 'hooks' | 'filters' | 'halted' | 'action' | 'rescue'

export class Fate {
  #turn: Turn = 'hooks'
  /** `promised`: the app returned `reply` itself, and so will send by itself. */
  #answer: 'open' | 'promised' | 'sent' = 'open'
  /** Whether the `before` now running has set a header. */
  #headerSet = false
  #statusSet = false

  get turn(): Turn {
    return this.#turn
  }

  get promised(): boolean {
    return this.#answer === 'promised'
  }

  /** Whether the app chose the status, so that no default may replace it. */
  get statusSet(): boolean {
    return this.#statusSet
  }

  /** `reply.sent` stays false until async hooks have ended, and after `raw.write`. */
  isAnswered(reply: FastifyReply): boolean {
    return this.#answer === 'sent' || reply.sent || reply.raw.headersSent
  }

  /** Nothing takes the turn back from the rescue. */
  pass(to: Turn): void {
    if (this.#turn !== 'rescue') this.#turn = to
    this.#headerSet = false
  }

  /** @returns whether the guard has answered, or will, so that the request halts */
  endGuard(reply: FastifyReply): boolean {
    // An arrow that ends in `reply.header(…)` returns the reply without meaning to answer.
    if (this.#headerSet && reply.statusCode < 300) this.dropPromise()
    const halts = this.promised || this.isAnswered(reply)
    this.pass(halts ? 'halted' : 'filters')
    return halts
  }

  noteHeader(): void {
    this.#headerSet = true
  }

  noteStatus(): void {
    this.#statusSet = true
  }

  promise(): void {
    if (this.#answer === 'open') this.#answer = 'promised'
  }

  dropPromise(): void {
    if (this.promised) this.#answer = 'open'
  }

  send(): void {
    this.#answer = 'sent'
  }

  /** What was begun will not go out: a send threw, or an error takes its place. */
  reopen(): void {
    this.#answer = 'open'
    this.#statusSet = false
  }
}
