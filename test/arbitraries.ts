import fc from 'fast-check'

export const SEEDED = { seed: 20261218, numRuns: 300 }

const pieces = (...units) =>
  fc.array(fc.constantFrom(...units), { maxLength: 5 }).map((list) => list.join(''))

export const awkwardKey = fc.oneof(
  fc.constantFrom(
    '__proto__',
    'constructor',
    'toString',
    'type',
    'nil',
    'hash',
    'objects',
    'item',
    '#text',
    'xmlns',
    'xml:lang',
    '_x_',
  ),
  pieces(
    '_',
    '-',
    'x',
    '_x',
    '0020',
    '_x0020_',
    ' ',
    ':',
    '.',
    '1',
    'a',
    'é',
    '📦',
    '\ud800',
    '\0',
    '\u1680',
    '\ufeff',
    '<',
  ),
  fc.string({ unit: 'binary', maxLength: 4 }),
)

export const awkwardText = fc.oneof(
  pieces(
    ' ',
    '\t',
    '\n',
    '\r',
    '\r\n',
    '&',
    '&amp;',
    '&#233;',
    '<',
    ']]>',
    '"',
    "'",
    '007',
    '1.10',
    'true',
    'é',
    '📦',
    '\u0085',
    '\u2028',
    '\ufeff',
  ),
  fc.string({ maxLength: 8 }),
)

export const { record: awkwardObject } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      awkwardText,
      fc.double(),
      fc.integer(),
      fc.boolean(),
      fc.constantFrom(null, undefined),
      fc.date(),
    ),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('record'),
  ),
  record: fc.array(fc.tuple(awkwardKey, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
}))

/** A text after a few edits: pieces put in, cut out, or the end cut off. */
export function mutated(texts, insertions) {
  const edit = fc.tuple(
    fc.nat(),
    fc.constantFrom(0, 0, 1, 3, Infinity),
    fc.constantFrom('', ...insertions),
  )
  return fc.tuple(texts, fc.array(edit, { maxLength: 3 })).map(([text, edits]) =>
    edits.reduce((current, [place, cut, piece]) => {
      const at = place % (current.length + 1)
      return current.slice(0, at) + piece + current.slice(at + cut)
    }, text),
  )
}
