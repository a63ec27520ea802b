// Runs nginx in the foreground with docs/nginx.conf, changing only its ports.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'

// The shell's input ends when the soak does, even by SIGKILL. It then stops nginx and clears up.
const KEEPER = `
  "$0" -p "$1" -c "$1/nginx.conf" -g 'daemon off;' &
  trap '' HUP INT TERM
  read -r _
  kill $! 2>/dev/null
  wait
  rm -rf "$1"`

export function findNginx(): string | undefined {
  // Debian puts it in /usr/sbin, which only root has on the PATH.
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  return folders.map((folder) => join(folder, 'nginx')).find((path) => existsSync(path))
}

/** @param folder holds nginx's files, and is removed when nginx stops */
export function startNginx(binary: string, folder: string, port: number, replicas: number[]) {
  const ports: Record<string, number | undefined> = {
    8080: port,
    3001: replicas[0],
    3002: replicas[1],
  }
  const config = readFileSync(new URL('../../docs/nginx.conf', import.meta.url), 'utf8')
  writeFileSync(
    join(folder, 'nginx.conf'),
    config.replace(/(?<=127\.0\.0\.1:)\d+/g, (shown) => String(ports[shown])),
  )

  const keeper = spawn('/bin/sh', ['-c', KEEPER, binary, folder], {
    stdio: ['pipe', 'ignore', 'pipe'],
  })
  const closed = once(keeper, 'close')
  let log = ''
  keeper.stderr.on('data', (chunk) => (log = (log + chunk).slice(-100_000)))

  return {
    /** Its last errors, apart from those about the large bodies that the soak sends. */
    complaints: (): string[] =>
      log
        .split('\n')
        .filter((line) => /\[(?:error|crit|alert|emerg)]/.test(line) && !line.includes('too large'))
        .slice(-10),
    async stop(): Promise<void> {
      keeper.stdin.end()
      await closed
    },
  }
}
