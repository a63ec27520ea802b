// Part of the lint: the core stays small enough to read in an afternoon.

import { readdirSync, readFileSync } from 'node:fs'

const MOST = 6000
const lines = readdirSync('lib', { recursive: true })
  .filter((file) => /^(?!types|client).*\.ts$/.test(file))
  .flatMap((file) => readFileSync(`lib/${file}`, 'utf8').trimEnd().split('\n'))

console.log(
  `lib/ has ${lines.length} lines, its types and the client aside. It must stay under ${MOST}.`,
)
if (lines.length >= MOST) process.exit(1)
