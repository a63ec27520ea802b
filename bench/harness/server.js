import { fork } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { BENCH } from './prepare.js'

export const PROFILES = fileURLToPath(new URL('profiles', BENCH))

/** Starts an entry's server in a process of its own. `profile` names a CPU profile to write. */
export async function startServer({ peer, app, label }, profile) {
  const child = fork(new URL('serve.js', BENCH), [peer, app], {
    env: { ...process.env, NODE_ENV: 'production' },
    execArgv: profile
      ? ['--cpu-prof', `--cpu-prof-dir=${PROFILES}`, `--cpu-prof-name=${profile}.cpuprofile`]
      : [],
  })
  const exited = once(child, 'exit')
  const gone = exited.then(([status, signal]) => {
    throw new Error(`${label} ended with ${signal ?? `status ${status}`}.`)
  })
  const nextMessage = async () => (await Promise.race([once(child, 'message'), gone]))[0]

  return {
    ...(await nextMessage()),

    /** The CPU time so far of all its threads, in µs, and its resident memory in bytes. */
    usage() {
      child.send('usage')
      return nextMessage()
    },

    async stop() {
      if (child.connected) child.disconnect()
      const timer = setTimeout(() => child.kill('SIGKILL'), 20_000)
      await exited
      clearTimeout(timer)
    },
  }
}
