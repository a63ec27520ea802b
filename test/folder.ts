// `npm test` starts one process for each `index.ts`, since loading the source costs each a few
// seconds. It runs the tests of its folder, and of the folders inside that have no index.

import { existsSync, readdirSync } from 'node:fs'

function testsIn(folder: URL): URL[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.isFile()) return entry.name.endsWith('.test.ts') ? new URL(entry.name, folder) : []
    const inner = new URL(`${entry.name}/`, folder)
    return existsSync(new URL('index.ts', inner)) ? [] : testsIn(inner)
  })
}

export async function importTests(index: string) {
  await Promise.all(testsIn(new URL('.', index)).map(({ href }) => import(href)))
}
