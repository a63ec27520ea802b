// One request's fate, drawn at random, and a resource that acts it out and notes what goes wrong.

import Stream, { Readable } from 'node:stream'
import { Conflict, pooled } from 'restmap'
import { Random } from '../../../fuzz/random.js'
import { JSON_TYPE, XML } from '../../../helpers.js'
import { Schedule, TIMEOUT_MS } from './schedule.js'

export const ITEMS = 3
const TYPES = [JSON_TYPE, XML, 'application/x-ndjson', 'text/event-stream']

class Declined extends Error {}

function raise(error = new Declined()) {
  throw error
}

const BEFORES = {
  pass: () => {},
  header: (_, { reply }) => void reply.header('x-seen', 'yes'),
  // These return the reply without meaning to answer.
  cookie: (_, { reply }) => reply.setCookie('a', 'b'),
  type: (_, { reply }) => reply.type(JSON_TYPE),
  http1Headers: (_, { reply }) => reply.headers({ 'keep-alive': 'timeout=5', upgrade: 'h2c' }),
  noContent: (fate, { reply }) => void (fate.sending || reply.code(205)),
  refuse: (fate) => (fate.halt(), false),
  raise: (fate) => (fate.halt(), raise()),
  error: (fate) => (fate.halt(), new Conflict()),
  send: (fate, { reply }) => (fate.halt(), fate.send(reply, 401)),
}

const AROUNDS = {
  pass: (_fate, _context, next) => next(),
  linger: (fate, _, next) => next().finally(() => fate.pause()),
  cached: (fate) => (fate.halt(), []),
  send: (fate, { reply }, next) => (fate.halt(), fate.send(reply, 401), next()),
  replace: (_fate, _context, next) => next().then(() => []),
  raise: (_fate, _context, next) => next().then(() => raise()),
  race: (fate, _, next) => Promise.race([next(), fate.pause().then(() => [])]),
}

const AFTERS = {
  pass: () => {},
  raise: () => raise(),
  send: (fate, { reply }) => void fate.send(reply, 409),
}

const RESCUES = {
  nothing: () => {},
  error: () => new Conflict(),
  header: (_, { reply }) => reply.header('retry-after', '1'),
  value: () => ({ rescued: true }),
  raise: () => raise(new Error('The rescue handler failed.')),
  send: (fate, { reply }) => fate.send(reply, 409),
}

const RESULTS = {
  list: (fate) => Array.from({ length: ITEMS }, (_, n) => fate.item(n)),
  raise: () => raise(),
  unexpected: () => raise(new Error('The action failed.')),
  send: (fate, { reply }) => fate.send(reply, 202),
  generator,
  *syncGenerator(fate) {
    fate.sources++
    try {
      for (let n = 0; n < ITEMS; n++) yield fate.item(n)
    } finally {
      fate.closeSource()
    }
  },
  wrappedGenerator: (fate) => Readable.from(generator(fate)),
  nodeStream(fate) {
    let n = 0
    fate.sources++
    return new Readable({
      objectMode: fate.plan.yields,
      async read() {
        await fate.pause()
        if (this.destroyed) return
        if (n === fate.plan.breaksAt) this.destroy(new Declined())
        else this.push(n < ITEMS ? fate.item(n++) : null)
      },
      destroy: (error, done) => void fate.pause().then(() => (fate.closeSource(), done(error))),
    })
  },
  /** As JSONStream's: it has `pipe`, no iterator, and flows by itself. */
  oldStream(fate) {
    const stream = Object.assign(new Stream(), {
      readable: true,
      destroy: () => (stream.readable = false),
    })
    async function flow() {
      for (let n = 0; n < ITEMS; n++) {
        await fate.pause('item')
        if (!stream.readable) return
        stream.emit('data', fate.item(n))
      }
      stream.emit('end')
    }
    stream.once('newListener', function whenPiped(name) {
      if (name === 'data') flow().catch((error) => stream.emit('error', error))
      else stream.once('newListener', whenPiped)
    })
    return stream
  },
  /** It holds something that only the signal frees, if the generator never starts. */
  listening(fate, { signal }) {
    let isHeld = !signal.aborted
    const free = () => isHeld && ((isHeld = false), fate.sources--)
    fate.sources += +isHeld
    signal.addEventListener('abort', free)
    return (async function* () {
      try {
        yield* generator(fate)
      } finally {
        free()
      }
    })()
  },
  webStream,
  response: (fate) => (fate.plan.yields ? webStream(fate) : new Response(webStream(fate))),
}

async function* generator(fate) {
  fate.sources++
  try {
    for (let n = 0; n < ITEMS; n++) {
      await fate.pause()
      yield fate.item(n)
    }
  } finally {
    await fate.pause()
    fate.closeSource()
  }
}

function webStream(fate) {
  let [n, isOpen] = [0, true]
  const close = () => isOpen && ((isOpen = false), fate.closeSource())
  fate.sources++
  const source = {
    async pull(to) {
      await fate.pause()
      if (!isOpen) return
      if (n === ITEMS || n === fate.plan.breaksAt) close()
      if (n === ITEMS) return to.close()
      if (n === fate.plan.breaksAt) raise()
      const item = fate.item(n++)
      to.enqueue(fate.plan.yields ? item : Buffer.from(item))
    },
    cancel: () => fate.pause().then(close),
  }
  return new ReadableStream(source, { highWaterMark: 0 })
}

function draw(random) {
  const step = (table, odds = 1) => ({
    does: random.oneIn(odds) ? random.pick(Object.keys(table)) : 'pass',
    late: random.oneIn(3),
  })
  const filter = () => ({
    before: step(BEFORES, 6),
    around: step(AROUNDS, 4),
    after: step(AFTERS, 8),
  })
  const [yields, timed] = [random.oneIn(2), random.oneIn(2)]
  return {
    method: random.pick(['GET', 'GET', 'GET', 'POST', 'HEAD']),
    yields,
    accept: yields ? random.pick(TYPES) : '*/*',
    timed,
    http2: random.oneIn(3),
    filters: [filter(), filter()],
    action: step(RESULTS),
    breaksAt: random.oneIn(4) ? random.below(ITEMS) : undefined,
    rescue: step(RESCUES),
    slowHooks: ['preHandler', 'onError', 'onSend', 'onSend'].filter(() => random.oneIn(4)),
    // The steps of the schedule at which these happen, if it gets that far.
    timesOutAt: timed ? random.below(6) : undefined,
    leavesAt: random.oneIn(2) ? random.below(8) : undefined,
  }
}

export class Fate {
  faults = new Set()
  actions = 0
  returns = 0
  /** How many of its streams have begun and not yet ended. */
  sources = 0
  halted = false
  /** Whether a response is waiting in an onError or an onSend hook. */
  sending = 0
  instance
  arrival = new Promise((resolve) => (this.arrive = resolve))

  constructor(seed, id) {
    const random = new Random(seed, id)
    this.id = id
    this.plan = draw(random)
    this.schedule = new Schedule(random)
  }

  halt() {
    this.halted = true
  }

  send(reply, status) {
    // Fastify itself throws if an app sends again while an onSend hook is at work.
    return this.sending ? reply : reply.code(status).send('sent')
  }

  pause(name = 'stream') {
    return this.schedule.pause(name)
  }

  hook(name, done) {
    // Whoever has begun to answer, be it the timeout, no action may start from here on.
    if (name !== 'preHandler') this.halt()
    if (!this.plan.slowHooks.includes(name)) return done()
    this.sending += +(name !== 'preHandler')
    void this.pause(name).then(() => {
      this.sending -= +(name !== 'preHandler')
      done()
    })
  }

  /** Notes that this request is using its instance now. */
  use(instance = this.instance) {
    if (!this.instance) {
      if (instance.user) this.faults.add('got an instance that was in use')
      this.instance = instance
      instance.user = this
    }
    if (instance.user !== this) this.faults.add('used its instance after it was given back')
  }

  item(n) {
    this.use()
    if (n === this.plan.breaksAt) raise()
    const text = `item-${this.id}-${n};`
    return this.plan.yields ? { text } : text
  }

  closeSource() {
    this.use()
    this.sources--
  }

  /** Takes one step of the plan, at once or after a pause. */
  take(instance, { does, late }, table, ...rest) {
    this.use(instance)
    const now = () => (this.use(instance), table[does](this, ...rest))
    return late ? this.pause(does).then(now) : now()
  }
}

export const pathOf = ({ yields, timed }) => `/${yields ? 'values' : 'bytes'}/${timed}`

/** @param faults gets what cannot be laid at one request's door */
export function actors({ yields, timed, max }, fateOf, faults) {
  const filter = (index) => {
    const hook = (name, table) =>
      function (context, next) {
        const fate = fateOf(context.request)
        return fate.take(this, fate.plan.filters[index][name], table, context, next)
      }
    return {
      before: hook('before', BEFORES),
      around: hook('around', AROUNDS),
      after: hook('after', AFTERS),
    }
  }

  class Actor {
    static route = timed ? { handlerTimeout: TIMEOUT_MS } : {}
    static schemas = yields ? { get: { yields }, post: { yields } } : {}
    static filters = [filter(0), filter(1)]
    static rescue = [[Declined, 'declined']]
    lent = true

    get(context) {
      const fate = fateOf(context.request)
      if (fate.halted || context.reply.sent) fate.faults.add('ran its action after a halt')
      fate.actions++
      return fate.take(this, fate.plan.action, RESULTS, context)
    }

    post(context) {
      return this.get(context)
    }

    declined(_error, context) {
      const fate = fateOf(context.request)
      return fate.take(this, fate.plan.rescue, RESCUES, context)
    }
  }

  return pooled(Actor, {
    max,
    validate: (actor) => (actor.lent = true),
    reset(actor) {
      if (!actor.lent) faults.push('an instance was given back twice')
      if (actor.user?.sources) actor.user.faults.add('gave its instance back while its stream ran')
      if (actor.user) actor.user.returns++
      Object.assign(actor, { lent: false, user: undefined })
    },
  })
}
