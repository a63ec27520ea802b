import type { Corpus } from './corpus.js'
import type { Random } from './random.js'

/** A text with one part repeated. Repeating it less gives the same shape at a smaller size. */
export interface Input {
  head: string
  unit: string
  times: number
  tail: string
}

const ODD = [...'\0\t\n\r \x1f\x7f\x85\xa0\xe9\xff\u1680\u2028\ufeff\ufffd\uffff😀', '\ud800']
const KEYS = ['__proto__', 'constructor', 'prototype', 'toString', 'length', 'then', 'toJSON']
const NUMBERS = ['0', '-0', '-1', '1e999', '0x10', '4294967295', '9007199254740993', '.5']

export function textOf({ head, unit, times, tail }: Input): string {
  return head + unit.repeat(times) + tail
}

/** @param longest the size that a repeated part may grow to */
export function mutate({ samples, tokens }: Corpus, random: Random, longest: number): Input {
  let text = random.pick(samples)
  for (let edits = 1 + random.below(random.oneIn(4) ? 8 : 2); edits > 0; edits--) {
    const at = place(text, random)
    const end = random.oneIn(2) ? at : random.oneIn(30) ? text.length : endOfPart(text, at, random)
    text = text.slice(0, at) + filling(samples, tokens, random) + text.slice(end)
  }
  if (!random.oneIn(200)) return { head: text, unit: '', times: 0, tail: '' }

  const at = place(text, random)
  const part = random.oneIn(2) ? text.slice(at, endOfPart(text, at, random)) : ''
  const unit = part || random.pick(tokens)
  const times = Math.floor((random.oneIn(5) ? longest : random.below(1000)) / unit.length)
  return { head: text.slice(0, at), unit, times, tail: text.slice(at) }
}

/** Mostly beside punctuation, where an edit is likelier to leave the text readable. */
function place(text: string, random: Random): number {
  const at = random.below(text.length + 1)
  const ahead = text.slice(at).search(/\W/)
  return ahead === -1 || random.oneIn(3) ? at : at + ahead + random.below(2)
}

function endOfPart(text: string, at: number, random: Random): number {
  const word = /^\w+/.exec(text.slice(at))?.[0]
  return at + (word && random.oneIn(2) ? word.length : 1 + random.below(random.pick([1, 4, 30])))
}

function filling(samples: string[], tokens: string[], random: Random): string {
  switch (random.below(10)) {
    case 0:
      return ''
    case 1:
      return String.fromCharCode(random.below(128))
    case 2:
      return random.pick(ODD)
    case 3:
      return random.pick(random.oneIn(2) ? KEYS : NUMBERS)
    case 4: {
      const other = random.pick(samples)
      const at = place(other, random)
      return other.slice(at, endOfPart(other, at, random))
    }
    default:
      return random.pick(tokens)
  }
}
