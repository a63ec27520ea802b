// A throw-away PostgreSQL on loopback, from Debian's binaries. It goes when this process does.

import { execFileSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import fs from 'node:fs'
import { type AddressInfo, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const VERSIONS = '/usr/lib/postgresql'

function findBinaries(): string {
  const newest = (fs.existsSync(VERSIONS) ? fs.readdirSync(VERSIONS) : [])
    .sort((a, b) => Number(b) - Number(a))
    .map((version) => join(VERSIONS, version, 'bin'))
    .find((folder) => fs.existsSync(join(folder, 'initdb')))
  if (!newest) throw new Error(`No server under ${VERSIONS}. Run: apt-get install postgresql`)
  return newest
}

/** PostgreSQL refuses to run as root. */
function findOwner(): { uid: number; gid: number } | undefined {
  if (process.getuid!() !== 0) return undefined
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres']))
  return { uid: id('-u'), gid: id('-g') }
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as AddressInfo
  await once(probe.close(), 'close')
  return port
}

/** Starts a cluster, and gives its URL. */
export async function startCluster(): Promise<string> {
  const binaries = findBinaries()
  const owner = findOwner()
  const folder = fs.mkdtempSync(join(tmpdir(), 'restmap-postgres-'))
  const run = (program: string, ...args: string[]) =>
    execFileSync(join(binaries, program), ['-D', 'data', ...args], {
      ...owner,
      cwd: folder,
      env: {},
      stdio: 'pipe',
    })

  process.on('exit', () => {
    try {
      if (fs.existsSync(join(folder, 'data/postmaster.pid'))) run('pg_ctl', 'stop', '-mimmediate')
    } finally {
      fs.rmSync(folder, { recursive: true, force: true })
    }
  })
  // A signal would end the process with no 'exit'.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1))

  const password = randomUUID()
  fs.writeFileSync(join(folder, 'password'), password)
  if (owner)
    for (const path of [folder, join(folder, 'password')]) fs.chownSync(path, owner.uid, owner.gid)
  run('initdb', '-Upostgres', '-Ascram-sha-256', '--pwfile=password', '-EUTF8', '--no-sync')

  const port = await freePort()
  const options = `-h 127.0.0.1 -p ${port} -c unix_socket_directories= -c fsync=off`
  try {
    run('pg_ctl', 'start', '-l', 'log', '-o', options)
  } catch (cause) {
    throw new Error(fs.readFileSync(join(folder, 'log'), 'utf8'), { cause })
  }
  return `postgres://postgres:${password}@127.0.0.1:${port}/postgres`
}
