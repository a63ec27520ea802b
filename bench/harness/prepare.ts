import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

interface Lock {
  packages: Record<string, { version: string; dependencies?: object; devDependencies?: object }>
}

// This file runs from bench/dist/harness/.
export const BENCH = new URL('../../', import.meta.url)
export const ROOT = new URL('../', BENCH)

export const readJson = <T>(file: string | URL): T => JSON.parse(readFileSync(file, 'utf8'))

export function versionOf(name: string, folder: URL): string | undefined {
  const manifest = new URL(`node_modules/${name}/package.json`, folder)
  return existsSync(manifest) ? readJson<{ version: string }>(manifest).version : undefined
}

function npm(command: string, cwd: URL): void {
  console.error(`npm ${command}`)
  // On Windows, only a shell finds npm.
  const { status } = spawnSync(`npm ${command}`, { cwd, shell: true, stdio: ['ignore', 2, 2] })
  if (status !== 0) throw new Error(`npm ${command} failed.`)
}

/** Installs the peers unless they are as the lock has them, and builds restmap. */
export function prepare({ build }: { build: boolean }): void {
  const { packages } = readJson<Lock>(new URL('package-lock.json', BENCH))
  const { dependencies, devDependencies } = packages['']!
  const isLocked = (name: string) =>
    versionOf(name, BENCH) === packages[`node_modules/${name}`]?.version
  if (!Object.keys({ ...dependencies, ...devDependencies }).every(isLocked)) {
    npm('ci --include=dev --no-audit --no-fund --loglevel=error', BENCH)
  }
  if (build) npm('run build --silent', ROOT)
}

/** Apart from the root's check, because it needs the peers' types. */
export const checkTypes = () => npm('exec --no -- tsc -p bench', ROOT)
