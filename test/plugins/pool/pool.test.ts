import { deepStrictEqual, equal, ok } from 'node:assert'
import { setImmediate as tick } from 'node:timers/promises'
import fc from 'fast-check'
import t from 'tap'
import { Pool } from 'restmap'
import { InstancePool } from '../../../plugins/pool/instances.js'
import { poolSettings } from '../../../plugins/pool/options.js'
import { SEEDED } from '../../arbitraries.js'
import { gate, sleep, until } from '../../helpers.js'

// The pool's timers do not keep the process alive, so something else must.
const alive = setInterval(() => {}, 1000)
t.teardown(() => clearInterval(alive))

const counter = () => {
  let made = 0
  return () => ({ id: ++made })
}
const id = (instance) => instance.id

t.test('the invariants hold under any schedule', async (t) => {
  // Timers fire when the schedule says so.
  const timers = new Set<{ fire: () => void }>()
  const { setTimeout, clearTimeout } = globalThis
  const fake = (fire) => {
    const timer = { fire, unref: () => timer }
    timers.add(timer)
    return timer
  }

  const mode = fc.constantFrom('sync', 'async', 'mixed')
  const config = fc.record({
    max: fc.integer({ min: 1, max: 3 }),
    min: fc.nat(1),
    maxQueue: fc.nat(4),
    create: mode,
    validate: fc.option(mode),
    reset: fc.option(mode),
    dispose: mode,
  })
  const kinds = [
    'borrow',
    'borrow',
    'borrow',
    'return',
    'return',
    'settle',
    'settle',
    'settle',
    'timer',
    'hang up',
  ]
  const step = fc.tuple(
    fc.oneof({ weight: 50, arbitrary: fc.constantFrom(...kinds) }, fc.constant('close')),
    fc.nat(),
  )

  async function run(options, steps, luck) {
    timers.clear()
    const states = new Map<object, string>()
    const pending = []
    const loans = []
    const waiting = []
    const served = []
    const broken = []
    let existing = 0
    let closing
    let draws = 0
    let asked = 0
    const draw = () => luck[draws++ % luck.length]
    const expect = (holds, rule) => holds || broken.push(rule)
    const move = (instance, from, to) => {
      expect(from.includes(states.get(instance)), `${states.get(instance)} to ${to}`)
      states.set(instance, to)
    }
    /** A callback that ends now or when the schedule says, well or badly. */
    const callback = (how, start, end) => (instance) => {
      start(instance)
      const finish = () => {
        const fails = draw() === 0
        const result = end(instance, fails)
        if (fails) throw new Error('callback')
        return result
      }
      if (how === 'sync' || (how === 'mixed' && draw() % 2)) return finish()
      return new Promise((resolve) => pending.push(resolve)).then(finish)
    }
    const lender = new InstancePool(
      {
        ...poolSettings('pool', {
          max: options.max,
          min: options.min,
          maxQueue: options.maxQueue,
          idleTimeout: 0,
        }),
        create: callback(
          options.create,
          () => expect(++existing <= options.max, 'above max'),
          (_, fails) => {
            if (fails) return existing--
            const instance = {}
            states.set(instance, 'free')
            return instance
          },
        ),
        validate:
          options.validate &&
          callback(
            options.validate,
            (one) => move(one, ['free'], 'busy'),
            (one, fails) => move(one, ['busy'], fails ? 'bad' : 'free'),
          ),
        reset:
          options.reset &&
          callback(
            options.reset,
            (one) => move(one, ['free'], 'busy'),
            (one, fails) => move(one, ['busy'], fails ? 'bad' : 'free'),
          ),
        dispose: callback(
          options.dispose,
          (one) => move(one, ['free', 'bad'], 'disposed'),
          () => existing--,
        ),
      },
      () => {},
    )
    lender.fill().catch(() => {})

    const take = (list, index) => list.splice(index % (list.length || 1), 1)[0]
    const actions = {
      borrow() {
        const caller = Object.assign(new AbortController(), { turn: asked++ })
        const leave = () => waiting.splice(waiting.indexOf(caller), 1)
        const lend = (instance) => {
          move(instance, ['free'], 'lent')
          loans.push(instance)
          served.push(caller.turn)
        }
        let loan
        try {
          loan = lender.acquire(caller)
        } catch (error) {
          return expect(closing && error.code === 'POOL_CLOSED', 'refused while open')
        }
        expect(!closing, 'a closed pool did not refuse at once')
        if (!(loan instanceof Promise)) return lend(loan)
        waiting.push(caller)
        loan.then((instance) => (leave(), lend(instance)), leave)
      },
      return(index) {
        const instance = take(loans, index)
        if (!instance) return
        move(instance, ['lent'], 'free')
        lender.release(instance)
      },
      settle: (index) => take(pending, index)?.(),
      timer(index) {
        const timer = take([...timers], index)
        if (timers.delete(timer)) timer.fire()
      },
      'hang up': (index) => waiting[index % waiting.length]?.abort(),
      close: () => (closing ??= lender.close()),
    }

    for (const [kind, index] of steps) {
      actions[kind](index)
      await tick()
      equal(lender.stats.size, existing)
      equal(lender.stats.waiting, waiting.length)
      ok(
        waiting.length <= pending.length || lender.stats.idle === 0,
        'a caller waits beside an idle one',
      )
      ok(waiting.length === 0 || pending.length + loans.length > 0, 'a caller waits for nothing')
    }
    let closed = false
    actions.close().then(() => (closed = true))
    for (await tick(); loans.length + pending.length > 0; await tick()) {
      ok(!closed, 'close() resolved early')
      actions.return(0)
      actions.settle(0)
    }
    deepStrictEqual(broken, [])
    deepStrictEqual(
      served,
      served.toSorted((a, b) => a - b),
    )
    ok(closed, 'close() never resolved')
    equal(timers.size, 0)
    ok([...states.values()].every((state) => state === 'disposed'))
    deepStrictEqual(lender.stats, { size: 0, idle: 0, inUse: 0, waiting: 0 })
  }

  const property = fc.asyncProperty(
    config,
    fc.array(step, { minLength: 20, maxLength: 80 }),
    fc.array(fc.nat(5), { minLength: 7 }),
    run,
  )
  Object.assign(globalThis, {
    setTimeout: fake,
    clearTimeout: (timer) => timers.delete(timer) || clearTimeout(timer),
  })
  const result = await fc
    .check(property, { ...SEEDED, numRuns: 600 })
    .finally(() => Object.assign(globalThis, { setTimeout, clearTimeout }))
  t.notOk(result.failed, fc.defaultReportMessage(result) ?? 'no schedule broke one')
  t.error(result.errorInstance)
})

t.test('an idle instance is lent in the same tick', async (t) => {
  const pool = new Pool({ create: counter(), validate: () => true, min: 1 })
  await until(() => pool.stats.idle === 1)
  let lent = false
  const used = pool.use(() => (lent = true))
  t.ok(lent)
  await used
})

t.test('a build that hangs does not hold up later callers', async (t) => {
  let builds = 0
  const pool = new Pool({
    create: () => (builds++ === 0 ? gate() : { id: 2 }),
    max: 2,
    acquireTimeout: 10,
  })
  await t.rejects(pool.use(id), { code: 'POOL_EXHAUSTED' })
  t.equal(await pool.use(id), 2)
})

t.test('the queue is bounded, and a signal ends a wait', async (t) => {
  const pool = new Pool({ create: counter(), max: 1, maxQueue: 1 })
  const held = gate()
  const first = pool.use(() => held)
  const controller = new AbortController()
  const second = pool.use(id, controller)
  await t.rejects(pool.use(id), { status: 503, headers: { 'retry-after': '1' } })
  controller.abort()
  await t.rejects(second, { name: 'AbortError' })
  await t.rejects(pool.use(id, controller), { name: 'AbortError' })
  held.open()
  await first
  t.strictSame(pool.stats, { size: 1, idle: 1, inUse: 0, waiting: 0 })
})

t.test('idle instances above min are disposed', async (t) => {
  const disposed = []
  const pool = new Pool({
    create: counter(),
    min: 1,
    idleTimeout: 10,
    dispose: (one) => disposed.push(one),
  })
  await Promise.all([1, 2, 3].map(() => pool.use(() => sleep(1))))
  await until(() => pool.stats.size === 1)
  await sleep(30)
  t.equal(disposed.length, 2)
  await pool.close()
  t.equal(new Set(disposed).size, 3)
  await t.rejects(pool.use(id), { code: 'POOL_CLOSED' })
})

t.test('an instance that fails validate or reset is replaced', async (t) => {
  const warnings = t.capture(process, 'emitWarning')
  const pool = new Pool({
    create: counter(),
    validate: (one) => one.id !== 1,
    reset: (one) => equal(one.id === 2, false),
  })
  t.strictSame(
    [await pool.use(id), await pool.use(id), await pool.use(id), await pool.use(id)],
    [1, 2, 3, 3],
  )
  t.match(warnings(), [{ args: [/reset failed/] }])
})

t.test('bad options are refused', async (t) => {
  t.throws(() => new Pool({}), /create must be a function/)
  t.throws(() => new Pool({ create: Object, min: 11 }), /min 11 above max 10/)
  t.throws(() => new Pool({ create: Object, max: 0 }), /1 or more/)
  t.throws(() => new Pool({ create: Object, timeout: 1 }), /unknown key "timeout"/)
})
