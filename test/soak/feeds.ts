// Event streams that stay open through the whole soak, each read by a real EventSource.

import { EventSource } from 'eventsource'
import { until } from './wait.js'

const LISTENERS = 16

export class Feeds {
  readonly figures = {
    listeners: LISTENERS,
    events: 0,
    /** Events that were lost, repeated or not the listener's own, and errors sent as events. */
    wrong: 0,
    /** Listeners that reconnected, and then heard from another process. */
    resumed: 0,
    /** The longest time from a `yield` to its listener. */
    slowestMs: 0,
  }
  readonly #listeners: { source: EventSource; last: number; pids: Set<number> }[]

  constructor(proxy: number) {
    this.#listeners = Array.from({ length: LISTENERS }, (_, n) => this.#listen(proxy, `f${n}`))
  }

  /** Waits for one more event on each stream, which shows that it is alive, and closes them all. */
  async close(): Promise<void> {
    for (const listener of this.#listeners) {
      const { last, source, pids } = listener
      await until('an event stream gives its next event', () => listener.last > last)
      source.close()
      if (pids.size > 1) this.figures.resumed++
    }
  }

  #listen(proxy: number, id: string) {
    const source = new EventSource(`http://127.0.0.1:${proxy}/feeds/${id}`)
    const listener = { source, last: 0, pids: new Set<number>() }
    const { figures } = this
    source.addEventListener('tick', ({ data, lastEventId }) => {
      const { at, pid } = JSON.parse(data)
      const n = listener.last + 1
      if (lastEventId !== String(n) || data !== JSON.stringify({ id, n, at, pid })) figures.wrong++
      figures.events++
      figures.slowestMs = Math.max(figures.slowestMs, Date.now() - at)
      listener.last = Number(lastEventId)
      listener.pids.add(pid)
    })
    // A stream that merely ends is an error too, but one with no data.
    source.addEventListener('error', (event) => 'data' in event && figures.wrong++)
    return listener
  }
}
