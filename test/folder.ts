// `npm test` starts one process for each folder, since loading the source costs each a few seconds.

import { readdirSync } from 'node:fs'

export async function importTests(index: string) {
  const names = readdirSync(new URL('.', index)).filter((name) => name.endsWith('.test.ts'))
  await Promise.all(names.map((name) => import(new URL(name, index).href)))
}
