import { execFileSync } from 'node:child_process'
import t from 'tap'

/** How many of Node's tick objects outlive a full collection, in a fresh process. */
function ticksKeptAfter(code) {
  const program = `
    import { createHook } from 'node:async_hooks'
    import { setTimeout as sleep } from 'node:timers/promises'
    import { createApp } from 'restmap'

    const ticks = []
    const hook = createHook({
      init: (_id, type, _trigger, tick) => type === 'TickObject' && ticks.push(new WeakRef(tick)),
    }).enable()
    await new Promise((resolve) => process.nextTick(resolve))
    ${code}
    await sleep(0)
    hook.disable()
    await sleep(0)
    gc()
    process.stdout.write(String(ticks.filter((tick) => tick.deref()).length))`
  const flags = [...process.execArgv, '--expose-gc', '--input-type=module']
  return Number(execFileSync(process.execPath, flags, { input: program }))
}

t.test('createApp keeps one tick object alive, so that V8 keeps its shape', async (t) => {
  t.equal(ticksKeptAfter(''), 0)
  t.equal(ticksKeptAfter('await createApp(); await createApp()'), 1)
})
