// Strips the types into bench/dist/, so that no loader runs in a server or in the load generator.

import { readdirSync } from 'node:fs'
import { build } from 'esbuild'

const FOLDERS = ['harness', 'jobs', 'report', 'servers']
const here = import.meta.dirname

const sources = FOLDERS.flatMap((folder) =>
  readdirSync(`${here}/${folder}`).map((file) => `${folder}/${file}`),
).filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'))

await build({
  absWorkingDir: here,
  entryPoints: ['run.ts', 'serve.ts', ...sources],
  outdir: 'dist',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
})
