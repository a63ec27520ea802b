import { FastifyOtelInstrumentation } from '@fastify/otel'
import { context, SpanStatusCode, trace } from '@opentelemetry/api'
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks'
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base'
import t from 'tap'
import { NotFound } from 'restmap'
import { build, call, listen, sleep, thrower, until } from '../helpers.js'

async function traced(t, map) {
  const exporter = new InMemorySpanExporter()
  const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable())
  t.teardown(() => context.disable())
  const otel = new FastifyOtelInstrumentation()
  otel.setTracerProvider(provider)
  const app = await build(t, {})
  await app.register(otel.plugin())
  const url = await listen(app.resources(map(provider.getTracer('test'))))

  /** The spans of one request, in the order in which they ended. */
  return async function spansOf(path) {
    exporter.reset()
    await (await fetch(url + path)).text()
    const find = (start) => exporter.getFinishedSpans().find(({ name }) => name.startsWith(start))
    await until(() => find('request') && find('handler'))
    return { all: exporter.getFinishedSpans(), handler: find('handler'), request: find('request') }
  }
}

t.test(
  "the handler's span covers an async action and its filters, whose spans are its children",
  async (t) => {
    const spansOf = await traced(t, (tracer) => {
      const work = (name) => async () => {
        await sleep(5)
        t.ok(trace.getActiveSpan().isRecording(), `the handler's span is open in ${name}`)
        tracer.startSpan(name).end()
      }
      return {
        '/': { filters: [{ before: work('before'), after: work('after') }], get: work('action') },
      }
    })
    const { all, handler } = await spansOf('/')
    const children = all.filter(
      (span) => span.parentSpanContext?.spanId === handler.spanContext().spanId,
    )
    t.strictSame(
      children.map(({ name }) => name),
      ['before', 'action', 'after'],
    )
  },
)

t.test('an unexpected error is recorded on the handler and on the request', async (t) => {
  const error = new Error('down')
  const spansOf = await traced(t, () => ({
    '/sync': thrower(error),
    '/async': { get: () => Promise.reject(error) },
  }))
  for (const path of ['/sync', '/async']) {
    const { handler, request } = await spansOf(path)
    for (const { status, events } of [handler, request]) {
      t.equal(status.code, SpanStatusCode.ERROR)
      t.match(events, [{ name: 'exception', attributes: { 'exception.message': 'down' } }])
    }
  }
})

t.test("an error that stands for a 4xx is no failure of the handler's", async (t) => {
  class Missing extends Error {}
  const ruled = (status) => ({ ...thrower(new Missing()), rescue: [[Missing, status]] })
  const spansOf = await traced(t, () => ({
    '/own': thrower(new NotFound()),
    '/ruled': ruled(404),
    '/async': { ...ruled(404), get: () => Promise.reject(new Missing()) },
    '/fault': ruled(503),
    '/any': { ...thrower(new TypeError()), rescue: [[Error, 400]] },
  }))
  const failed = []
  for (const path of ['/own', '/ruled', '/async', '/fault', '/any'])
    if ((await spansOf(path)).handler.status.code === SpanStatusCode.ERROR) failed.push(path)
  t.strictSame(failed, ['/fault', '/any'])
})

t.test('a sync action makes no promise', async (t) => {
  const returned = []
  const app = await build(t, {})
  app.addHook('onRoute', (route) => {
    const { handler } = route
    route.handler = (...given) => void returned.push(handler(...given))
  })
  app.resources({ '/': { filters: [{ before() {}, after() {} }], get: () => ({ a: 1 }) } })
  t.strictSame([(await call(app, 'GET /')).body, returned], ['{"a":1}', [undefined]])
})
