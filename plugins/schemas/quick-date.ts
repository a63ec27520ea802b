// V8 takes as long to write one Date as to write the rest of a row. This one writes the same text
// in a fraction of that, which buys a page of rows with a time in each about a quarter.

import { cached } from '../../lib/support/cache.js'

// An app may have replaced it, to write times its own way.
const { toJSON } = Date.prototype
const IS_NATIVE = String(toJSON).includes('[native code]')

const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'))
const DAY_MS = 86_400_000
const MOST_DAYS = 4096
const days = new Map<number, string>()

class QuickDate extends Date {
  override toJSON(): string {
    const time = this.getTime()
    if (Number.isNaN(time)) return super.toJSON()
    const day = Math.floor(time / DAY_MS)
    const ms = time - day * DAY_MS
    const hours = TWO_DIGITS[Math.floor(ms / 3_600_000)]
    const minutes = TWO_DIGITS[Math.floor(ms / 60_000) % 60]
    const seconds = TWO_DIGITS[Math.floor(ms / 1000) % 60]
    const fraction = TWO_DIGITS[Math.floor(ms / 10) % 100]! + (ms % 10)
    return `${cached(days, day, writeDay)}${hours}:${minutes}:${seconds}.${fraction}Z`
  }
}

function writeDay(day: number): string {
  if (days.size >= MOST_DAYS) days.clear()
  return new Date(day * DAY_MS).toISOString().slice(0, -'00:00:00.000Z'.length)
}

/** Still a Date, since a hook or a renderer of the app's may expect one. */
export function quickDate(date: Date): Date {
  return IS_NATIVE && date.toJSON === toJSON ? new QuickDate(date.getTime()) : date
}
