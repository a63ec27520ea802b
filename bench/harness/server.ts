import { fork } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import type { Entry } from '../jobs/types.js'
import { BENCH } from './prepare.js'

export interface Started {
  port: number
  /** From creating the app to listening, and from the start of the process. */
  readyMs: number
  startMs: number
}

/** So far: the CPU time of all its threads, and its highest resident size in bytes. */
export interface Usage {
  cpuUs: number
  peakRss: number
}

export interface Server extends Started {
  usage(): Promise<Usage>
  /** Waits while it idles and then collects all its garbage. */
  rest(): Promise<void>
  stop(): Promise<void>
}

export const PROFILES = fileURLToPath(new URL('profiles', BENCH))

/** Starts an entry's server in a process of its own. `profile` names a CPU profile to write. */
export async function startServer(
  { peer, routes, label, build, unspared }: Entry,
  profile?: string,
): Promise<Server> {
  const child = fork(new URL('dist/serve.js', BENCH), [peer, routes.join()], {
    env: {
      ...process.env,
      NODE_ENV: 'production',
      RESTMAP_BUILD: build,
      BENCH_UNSPARED: unspared ? '1' : undefined,
    },
    execArgv: [
      // V8 takes a server that waits for its turn to be idle. At a moment of its own choosing, it
      // would shrink that one's heap and drop much of its optimised code.
      '--no-memory-reducer',
      ...(profile
        ? ['--cpu-prof', `--cpu-prof-dir=${PROFILES}`, `--cpu-prof-name=${profile}.cpuprofile`]
        : []),
    ],
  })
  const exited = once(child, 'exit')
  const gone = exited.then(([status, signal]) => {
    throw new Error(`${label} ended with ${signal ?? `status ${status}`}.`)
  })
  const nextMessage = async <T>(): Promise<T> =>
    (await Promise.race([once(child, 'message'), gone]))[0]

  return {
    ...(await nextMessage<Started>()),

    usage() {
      child.send('usage')
      return nextMessage<Usage>()
    },

    async rest() {
      child.send('rest')
      await nextMessage()
    },

    async stop() {
      if (child.connected) child.disconnect()
      const timer = setTimeout(() => child.kill('SIGKILL'), 20_000)
      await exited
      clearTimeout(timer)
    },
  }
}
