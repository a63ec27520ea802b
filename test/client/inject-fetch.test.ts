import t from 'tap'
import { injectFetch } from 'restmap'
import { build, gate } from '../helpers.js'

t.test('injectFetch takes what fetch takes, and keeps each cookie apart', async (t) => {
  function post({ request, reply, params }) {
    reply.header('set-cookie', ['a=1', 'b=2'])
    return { host: request.host, ...params }
  }
  const fetch = injectFetch(await build(t, { '/a': { post } }))
  const url = 'http://shop.test/a?q=1'
  const init = { method: 'POST', body: new URLSearchParams('n=2') }
  for (const call of [[url, init], [new URL(url), init], [new Request(url, init)]]) {
    const response = await fetch(...call)
    t.strictSame(await response.json(), { host: 'shop.test', n: '2', q: '1' })
    t.strictSame(response.headers.getSetCookie(), ['a=1', 'b=2'])
  }
})

t.test("an abort rejects with the signal's reason, before or during the action", async (t) => {
  const [reason, finish] = [new Error('Enough'), gate()]
  let controller
  let runs = 0
  const stall = () => (runs++, controller.abort(reason), finish)
  const fetch = injectFetch(await build(t, { '/': { get: stall, post: stall } }))

  await t.rejects(fetch('/', { signal: AbortSignal.abort(reason) }), reason)
  t.equal(runs, 0)
  for (const init of [{}, { method: 'POST', body: 'a' }]) {
    controller = new AbortController()
    await t.rejects(fetch('/', { ...init, signal: controller.signal }), reason)
  }
  finish.open()
})
