import { send } from './client.js'
import { type Kind, MIX } from './mix.js'
import { Tally } from './tally.js'

const CALLERS = 32
const ROUND = MIX.flatMap((kind) => Array<Kind>(kind.share).fill(kind))
// A prime step visits every turn of the round, with the kinds well shuffled.
const STEP = 7919

export class Load {
  readonly tally = new Tally()
  readonly #proxy: number
  #turn = 0

  constructor(proxy: number) {
    this.#proxy = proxy
  }

  /** @param replicas the ports for direct requests. With none, those go through the proxy too. */
  async run(isDone: () => boolean, replicas: number[] = []): Promise<void> {
    const caller = async (): Promise<void> => {
      while (!isDone()) {
        const turn = this.#turn++
        const kind = ROUND[(turn * STEP) % ROUND.length]!
        const port = (kind.direct && replicas[turn % replicas.length]) || this.#proxy
        await Promise.all(Array.from({ length: kind.burst ?? 1 }, () => this.#send(kind, port)))
      }
    }
    await Promise.all(Array.from({ length: CALLERS }, caller))
  }

  async #send(kind: Kind, port: number): Promise<void> {
    const n = this.tally.sent++
    const job = kind.job(`r${n}`, n)
    this.tally.record(kind.name, `r${n}`, job, await send(port, job))
  }
}
