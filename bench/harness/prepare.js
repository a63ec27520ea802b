import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

export const BENCH = new URL('../', import.meta.url)
export const ROOT = new URL('../', BENCH)

export const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'))

export function versionOf(name, folder) {
  const manifest = new URL(`node_modules/${name}/package.json`, folder)
  return existsSync(manifest) ? readJson(manifest).version : undefined
}

function npm(command, cwd) {
  console.error(`npm ${command}`)
  // On Windows, only a shell finds npm.
  const { status } = spawnSync(`npm ${command}`, { cwd, shell: true, stdio: ['ignore', 2, 2] })
  if (status !== 0) throw new Error(`npm ${command} failed.`)
}

/** Installs the peers unless they are as the lock has them, and builds restmap. */
export function prepare({ build }) {
  const { packages } = readJson(new URL('package-lock.json', BENCH))
  const isLocked = (name) => versionOf(name, BENCH) === packages[`node_modules/${name}`].version
  if (!Object.keys(packages[''].dependencies).every(isLocked)) {
    npm('ci --no-audit --no-fund --loglevel=error', BENCH)
  }
  if (build) npm('run build --silent', ROOT)
}
