// Who answers a request, and whether it has been answered. Only the moves here change either.
//
//   turn:    hooks ─► filters ─► action ─► rescue      answer:  open ─► promised, begun ─► sent
//                        └─────► halted ──┘                     (a rescue opens it again)

import type { FastifyReply } from 'fastify'

type Turn = 'hooks' | 'filters' | 'halted' | 'action' | 'rescue'

export class Fate {
  #turn: Turn = 'hooks'
  /** `promised`: the app returned `reply`. `begun`: a filter called a plugin's `sendFile`, say. */
  #answer: 'open' | 'promised' | 'begun' | 'sent' = 'open'
  /** Whether the last thing that the `before` now running did was to set a header. */
  #headerSet = false
  #statusSet = false

  get turn(): Turn {
    return this.#turn
  }

  get promised(): boolean {
    return this.#answer === 'promised' || this.#answer === 'begun'
  }

  /** Whether the app chose the status, so that no default may replace it. */
  get statusSet(): boolean {
    return this.#statusSet
  }

  /** `reply.sent` stays false until async hooks have ended, and after `raw.write`. */
  isAnswered(reply: FastifyReply): boolean {
    return this.#answer === 'sent' || reply.sent || reply.raw.headersSent
  }

  /** Whether someone has answered or is answering, so that no action may start. */
  isTaken(reply: FastifyReply): boolean {
    return this.#turn === 'rescue' || this.#answer === 'begun' || this.isAnswered(reply)
  }

  isOpenTo(turn: Turn): boolean {
    return this.#turn === turn && this.#answer === 'open'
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
    if (reply.raw.listenerCount('unpipe') > 0) this.notePlugin(true) // a stream is piped to it
    const halts = this.promised || this.isTaken(reply)
    this.pass(halts ? 'halted' : 'filters')
    return halts
  }

  noteHeader(): void {
    this.#headerSet = true
  }

  /** Any method of a plugin's may be one that answers later. Some are known to. */
  notePlugin(answers: boolean): void {
    this.#headerSet = false
    if (answers && this.#turn === 'filters' && this.#answer !== 'sent') this.#answer = 'begun'
  }

  noteStatus(): void {
    this.#statusSet = true
  }

  promise(): void {
    if (this.#answer === 'open') this.#answer = 'promised'
  }

  dropPromise(): void {
    if (this.#answer === 'promised') this.#answer = 'open'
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
