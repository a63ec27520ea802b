// A replica's process, as the soak sees it.

import { type ChildProcess, fork } from 'node:child_process'
import type { Vitals } from './replica.js'
import { until } from './wait.js'

export class Replica {
  readonly port: number
  /** What it wrote to stderr, where restmap shows unexpected errors. */
  log = ''
  readonly #child: ChildProcess
  readonly #messages: unknown[] = []
  #ended = false

  constructor(port: number, ledgerPath: string, drainMs: number) {
    this.port = port
    this.#child = fork(
      new URL('replica.ts', import.meta.url),
      [String(port), ledgerPath, String(drainMs)],
      {
        // Dropping the bytecode of idle functions shrinks the heap, which could hide a leak.
        execArgv: [...process.execArgv, '--expose-gc', '--no-flush-bytecode'],
        stdio: ['ignore', 'inherit', 'pipe', 'ipc'],
      },
    )
    this.#child.stderr!.on('data', (chunk) => (this.log = (this.log + chunk).slice(0, 2000)))
    this.#child.on('message', (message) => this.#messages.push(message))
    this.#child.on('error', (error) => (this.log += error.message))
    this.#child.on('close', () => (this.#ended = true))
    process.on('exit', () => this.#child.kill('SIGKILL'))
  }

  get pid(): number | undefined {
    return this.#child.pid
  }

  async listening(): Promise<void> {
    await this.#nextMessage()
  }

  async vitals(): Promise<Vitals> {
    this.#child.send('vitals')
    return (await this.#nextMessage()) as Vitals
  }

  /** Sends SIGTERM, and gives what was left after `app.close()`. */
  async stop(): Promise<Vitals> {
    this.#child.kill('SIGTERM')
    const vitals = (await this.#nextMessage()) as Vitals
    await until('a closed replica exits', () => this.#ended)
    if (this.#child.exitCode !== 0) throw this.#died()
    return vitals
  }

  async #nextMessage(): Promise<unknown> {
    await until('a replica reports', () => this.#messages.length > 0 || this.#ended)
    if (this.#messages.length === 0) throw this.#died()
    return this.#messages.shift()
  }

  #died(): Error {
    const { exitCode, signalCode } = this.#child
    return new Error(`A replica ended with ${signalCode ?? exitCode}.\n${this.log}`)
  }
}
