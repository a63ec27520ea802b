// Runs after tap: holds the coverage floor, and says so in words, which tap's own threshold does not.

import { readFileSync } from 'node:fs'

const FLOOR = 95
const { lines } = JSON.parse(readFileSync('.tap/report/coverage-summary.json', 'utf8')).total

console.log(`Lines covered in lib and plugins: ${lines.pct}%. The floor is ${FLOOR}%.`)
if (!(lines.total > 0 && lines.pct >= FLOOR)) process.exit(1)
