// Strips the types into bench/dist/, so that no loader runs in a server or in the load generator.

import { readdirSync } from 'node:fs'
import { build, type BuildOptions } from 'esbuild'

const FOLDERS = ['harness', 'jobs', 'report', 'servers']
const here = import.meta.dirname

const sources = FOLDERS.flatMap((folder) =>
  readdirSync(`${here}/${folder}`).map((file) => `${folder}/${file}`),
).filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'))

const options: BuildOptions = {
  absWorkingDir: here,
  outbase: '.',
  outdir: 'dist',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
}

await build({ ...options, entryPoints: ['run.ts', 'serve.ts', ...sources] })
await build({ ...options, entryPoints: ['servers/batch.ts'], bundle: true })
