// Markdown, aligned so that it reads in a terminal too.

/** Each heading, and the function that gives its cell. */
export type Columns<Item> = Record<string, (item: Item) => string>

export const number = (value: number, digits = 0) =>
  value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits })

export const percent = (share: number) => `${number(share * 100)}%`

export function table<Item>(columns: Columns<Item>, items: Item[]): string {
  const head = Object.keys(columns)
  const rows = items.map((item) => Object.values(columns).map((cell) => cell(item)))
  const widths = head.map((name, i) =>
    Math.max(3, name.length, ...rows.map((row) => row[i]!.length)),
  )
  return [head, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i]!)).join(' | ')} |`)
    .join('\n')
}
