// Not a *.test.ts, because it needs Debian's postgresql. Run it with `npm run test:postgres`.
// No race is left to chance: a test holds a lock until the racers are seen waiting behind it.

import assert from 'node:assert/strict'
import { after, type TestContext, test as nodeTest } from 'node:test'
import { buildApp } from '../../examples/tracker/app.js'
import { openDatabase } from '../../examples/tracker/database.js'
import {
  admin,
  blocked,
  type Call,
  databaseUrl,
  grant,
  hold,
  killTrackers,
  newTenant,
  POOL_SIZE,
  rows,
  startTracker,
  type Tracker,
} from './harness.js'

// The limit only turns a deadlock into a failure.
const test = (name: string, body: (t: TestContext) => Promise<void>) =>
  nodeTest(name, { timeout: 60_000 }, body)

const trackers: Tracker[] = []
let turn = 0

/** Calls each process in turn. */
const call: Tracker['call'] = (...args) => trackers[turn++ % trackers.length]!.call(...args)
const times = <T>(count: number, make: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => make(index)))
const stored = (org: string) => rows('select * from issues where org = $1 order by id', org)
const withKey = (token: string, key: string, body: unknown = { title: 'Once' }): Call => ({
  token,
  body,
  headers: { 'idempotency-key': key },
})
const essence = ({ status, headers, text }: Awaited<ReturnType<typeof call>>) => ({
  status,
  location: headers.location,
  etag: headers.etag,
  text,
})

async function newIssue(title = 'First') {
  const tenant = await newTenant()
  const created = await call('POST', tenant.issues, { token: tenant.token, body: { title } })
  assert.equal(created.status, 201)
  return { ...tenant, created, id: created.body.id, path: created.headers.location! }
}

/** Stops each create after it has inserted its issue, and before it has stored its result. */
async function holdCreates(t: TestContext) {
  await admin.query(`
    create or replace function pause() returns trigger language plpgsql
      as 'begin perform pg_advisory_xact_lock_shared(1); return new; end';
    create or replace trigger pause before update on idempotency_keys
      for each row execute function pause()`)
  return hold(t, 'select pg_advisory_xact_lock(1)')
}

after(killTrackers)
after(() => admin.end())

// The other tests use these two processes.
test('two processes that start at once on an empty database both serve', async (t) => {
  const release = await hold(t, 'create table members ()')
  const starting = times(2, async (index) => trackers.push(await startTracker(`tracker${index}`)))
  await Promise.race([blocked(t, 2), starting])
  await release()
  await starting

  const { token, issues } = await newTenant()
  for (const tracker of trackers) {
    assert.match(tracker.url, /^http:\/\/127\.0\.0\.1:/)
    assert.equal((await tracker.call('GET', issues, { token })).status, 200)
  }
})

test('each write answers with the ETag that a read then gives', async () => {
  const { token, path, created } = await newIssue()
  let last = created
  for (const [method, body, expected] of [
    ['PATCH', { status: 'closed' }, ['First', 'closed']],
    ['PATCH', { title: 'Second' }, ['Second', 'closed']],
    ['PUT', { title: 'Third' }, ['Third', 'open']],
  ] as const) {
    const headers = { 'if-match': last.headers.etag! }
    last = await call(method, path, { token, body, headers })
    assert.deepEqual([last.status, last.body.title, last.body.status], [200, ...expected])
    const read = await call('GET', path, { token })
    assert.deepEqual([read.headers.etag, read.body], [last.headers.etag, last.body])
    assert.equal((await call('DELETE', path, { token, headers })).status, 412)
  }
  const etag = last.headers.etag!
  assert.equal((await call('GET', path, { token, headers: { 'if-none-match': etag } })).status, 304)
  const headers = { 'if-match': etag }
  assert.equal((await call('DELETE', path, { token, headers })).status, 204)
  assert.equal((await call('GET', path, { token })).status, 404)
  assert.equal((await call('PATCH', path, { token, headers, body: {} })).status, 404)
  assert.equal((await call('DELETE', path, { token })).status, 404)
})

test('of 20 writers with one If-Match, exactly one wins', async (t) => {
  const { org, token, id, path, created } = await newIssue()
  const headers = { 'if-match': created.headers.etag! }
  const release = await hold(t, 'select from issues where id = $1 for update', id)
  const writing = times(20, (n) =>
    call('PUT', path, { token, headers, body: { title: `By ${n}` } }),
  )
  await blocked(t, 2 * POOL_SIZE) // every connection of both processes
  await release()
  const answers = await writing

  assert.deepEqual(answers.map(({ status }) => status).sort(), [200, ...Array(19).fill(412)])
  const winner = answers.findIndex(({ status }) => status === 200)
  const [{ title, version }] = await stored(org)
  assert.deepEqual([title, version], [`By ${winner}`, 2])
  assert.equal(answers[winner]!.headers.etag, '"2"')
})

test('20 writers with no If-Match each get a version of their own', async (t) => {
  const { token, id, path } = await newIssue()
  const release = await hold(t, 'select from issues where id = $1 for update', id)
  const writing = times(20, (n) => call('PATCH', path, { token, body: { title: `By ${n}` } }))
  await blocked(t, 2 * POOL_SIZE)
  await release()
  assert.deepEqual(
    (await writing).map(({ body }) => body.version).sort((a, b) => a - b),
    Array.from({ length: 20 }, (_, n) => n + 2),
  )
})

test('a read does not wait for a writer', async (t) => {
  const { token, id, path } = await newIssue()
  await hold(t, "update issues set title = 'Unfinished' where id = $1", id)
  assert.equal((await call('GET', path, { token })).body.title, 'First')
})

test('20 repeats of one create make one row, and all get its answer', async (t) => {
  const { org, token, issues } = await newTenant()
  const release = await holdCreates(t)
  const creating = times(20, () => call('POST', issues, withKey(token, 'k')))
  await Promise.race([blocked(t, 2 * POOL_SIZE), creating])
  await release()
  const answers = (await creating).map(essence)

  const [row, ...others] = await stored(org)
  assert.deepEqual(others, [])
  const location = `${issues}/${row.id}`
  const { text } = await call('GET', location, { token })
  assert.deepEqual(answers, Array(20).fill({ status: 201, location, etag: '"1"', text }))
})

test('20 repeats make one row when a process is killed halfway through the first', async (t) => {
  const { org, token, issues } = await newTenant()
  const victim = await startTracker('victim')
  const release = await holdCreates(t)
  const lost = assert.rejects(victim.call('POST', issues, withKey(token, 'k')))
  const [open] = await blocked(t, 1)
  assert.equal(open.application_name, 'victim')
  assert.match(open.query, /^update "idempotency_keys"/)
  const [{ last_value: abandonedId }] = await rows('select last_value::int from issues_id_seq')

  const repeating = times(19, () => call('POST', issues, withKey(token, 'k')))
  await Promise.race([blocked(t, 1 + 2 * POOL_SIZE), repeating])
  await victim.stop('SIGKILL')
  await lost
  await release()
  const answers = (await repeating).map(essence)

  const ids = (await stored(org)).map(({ id }) => id)
  assert.deepEqual(ids, [abandonedId + 1])
  const location = `${issues}/${ids[0]}`
  const { text } = await call('GET', location, { token })
  assert.deepEqual(answers, Array(19).fill({ status: 201, location, etag: '"1"', text }))
})

test('a create that loses its connection is a 500, and its repeat succeeds', async (t) => {
  const { org, token, issues } = await newTenant()
  const release = await holdCreates(t)
  const creating = call('POST', issues, withKey(token, 'k'))
  const [{ pid }] = await blocked(t, 1)
  await rows('select pg_terminate_backend($1)', pid)
  assert.equal((await creating).status, 500)
  await release()
  assert.deepEqual(await stored(org), [])
  for (const tracker of trackers)
    assert.equal((await tracker.call('POST', issues, withKey(token, 'k'))).status, 201)
  assert.equal((await stored(org)).length, 1)
})

test('a create that fails at its last step leaves neither its row nor its key', async () => {
  const { org, token, issues } = await newTenant()
  await rows('alter table idempotency_keys add constraint fail check (result is null) not valid')
  const failed = await call('POST', issues, withKey(token, 'k'))
  await rows('alter table idempotency_keys drop constraint fail')
  assert.deepEqual([failed.status, await stored(org)], [500, []])
  assert.equal((await call('POST', issues, withKey(token, 'k', { title: 'Other' }))).status, 201)
})

test('a repeat gets the first answer, though the issue has changed since', async () => {
  const { token, issues } = await newTenant()
  const first = await call('POST', issues, withKey(token, 'k', { title: 'A', status: 'closed' }))
  const changed = await call('PUT', first.headers.location!, { token, body: { title: 'B' } })
  assert.equal(changed.status, 200)
  const repeat = await call('POST', issues, withKey(token, 'k', { status: 'closed', title: 'A' }))
  assert.deepEqual(essence(repeat), essence(first))
})

test('the same key with another body is a 422', async () => {
  const { org, token, issues } = await newTenant()
  await call('POST', issues, withKey(token, 'k'))
  const { status, body } = await call('POST', issues, withKey(token, 'k', { title: 'Other' }))
  assert.deepEqual([status, body.code], [422, 'KEY_REUSED'])
  assert.equal((await stored(org)).length, 1)
})

test('each tenant has keys of its own', async () => {
  const tenants = [await newTenant(), await newTenant()]
  // The second round repeats the first.
  for (const { org, token, issues } of [...tenants, ...tenants]) {
    const { status, body } = await call('POST', issues, withKey(token, 'shared'))
    const ids = (await stored(org)).map(({ id }) => id)
    assert.deepEqual([status, [body.id]], [201, ids])
  }
})

test("no route gives one tenant another's rows", async () => {
  const theirs = await newIssue('Their secret')
  const ours = await newIssue()
  const before = await stored(theirs.org)
  const app = await buildApp(openDatabase(databaseUrl, 1))
  await app.ready()
  const routes = app.describeResources()
  await app.close()
  assert.ok(routes.length >= 7)

  for (const { method, path } of routes) {
    // Wherever a caller can name a tenant, this one names the other.
    const body = /^P/.test(method) ? { title: 'Ours', org: theirs.org } : undefined
    const send = async (org: string, id: number, token?: string) => {
      const url = path.replace('{org}', org).replace('{id}', String(id))
      assert.doesNotMatch(url, /[{}]/, 'a new variable needs a value here')
      const { status, text } = await call(method, `${url}?org=${theirs.org}`, { token, body })
      assert.doesNotMatch(text, /Their secret/, `${method} ${url}`)
      return status
    }
    const route = `${method} ${path}`
    assert.equal(await send(theirs.org, theirs.id), 401, route)
    assert.equal(await send(theirs.org, theirs.id, 'unknown'), 401, route)
    assert.equal(await send(theirs.org, theirs.id, ours.token), 403, route)
    if (path.includes('{id}')) assert.equal(await send(ours.org, theirs.id, ours.token), 404, route)
    const own = await call('POST', ours.issues, { token: ours.token, body: { title: 'Ours' } })
    assert.ok((await send(ours.org, own.body.id, ours.token)) < 300, route)
  }
  assert.deepEqual(await stored(theirs.org), before)
})

test('one caller has a role for each tenant', async () => {
  const { org, token, issues } = await newTenant()
  const other = await newIssue()
  await grant(token, other.org, 'viewer')
  const body = { title: 'New' }
  assert.equal((await call('POST', issues, { token, body })).status, 201)
  assert.equal((await call('POST', other.issues, { token, body })).status, 403)
  assert.equal((await call('GET', other.path, { token })).status, 200)

  const permitted = async (org: string) =>
    (await call('GET', `/orgs/${org}/permissions`, { token })).body.Issues.sort()
  assert.deepEqual(await permitted(org), ['create', 'destroy', 'index', 'show', 'update'])
  assert.deepEqual(await permitted(other.org), ['index', 'show'])
})

test('the Link header leads through every row once, in order, and back', async () => {
  const { org, token, issues } = await newTenant()
  await rows(
    `insert into issues (org, title, status)
     select $1, 'Title ' || n * 7 % 4, case when n % 5 = 0 then 'closed' else 'open' end
     from generate_series(1, 50) n`,
    org,
  )
  const all = await stored(org)

  async function walk(url: string | undefined, rel: string) {
    const pages = []
    while (url) {
      const { headers, body } = await call('GET', url, { token })
      pages.push({ url, ids: body.map(({ id }: { id: number }) => id) })
      url = new RegExp(`<([^>]*)>; rel="${rel}"`).exec(headers.link ?? '')?.[1]
    }
    return pages
  }
  const by = (key: string) => all.toSorted((a, b) => a[key].localeCompare(b[key]) || a.id - b.id)

  for (const [query, expected, sizes] of [
    ['', all, [20, 20, 10]],
    ['?sort=title&perPage=25', by('title'), [25, 25]],
    ['?sort=status&order=desc&perPage=15', by('status').reverse(), [15, 15, 15, 5]],
    ['?filter[status]=closed&perPage=4', all.filter((row) => row.status === 'closed'), [4, 4, 2]],
  ] as const) {
    const pages = await walk(issues + query, 'next')
    const forth = pages.map(({ ids }) => ids)
    const back = (await walk(pages.at(-1)!.url, 'prev')).map(({ ids }) => ids)
    assert.deepEqual(
      [forth.flat(), forth.map(({ length }) => length)],
      [expected.map(({ id }) => id), sizes],
    )
    assert.deepEqual(back.reverse(), forth)
  }
  assert.deepEqual((await call('GET', `${issues}?page=2147483647`, { token })).body, [])
})

test('bad input is refused, and changes nothing', async () => {
  const { org, token, issues, path } = await newIssue()
  const before = await stored(org)
  const refused = async (status: number, method: string, url: string, options?: Call) => {
    const answer = await call(method, url, { token, ...options })
    assert.equal(answer.status, status, `${method} ${url} ${JSON.stringify(options)}`)
  }

  for (const id of ['2147483648', '-2147483649', '1e30', '1.5', 'abc', '%00']) {
    await refused(422, 'GET', `${issues}/${id}`)
    await refused(422, 'PUT', `${issues}/${id}`, { body: { title: 'Fine' } })
    await refused(422, 'DELETE', `${issues}/${id}`)
  }
  const titles = ['a\0b', 'a\ud800', '', 'x'.repeat(201), null, 7].map((title) => ({ title }))
  for (const body of [...titles, { title: 'Fine', status: 'lost' }, [], 'text', null]) {
    await refused(422, 'POST', issues, { body })
    await refused(422, 'PUT', path, { body })
    await refused(422, 'PATCH', path, { body })
  }
  await refused(422, 'PUT', path, { body: { status: 'closed' } })
  const pages = ['page=0', 'page=1e18', 'page=1.5', 'perPage=101', 'perPage=-1']
  for (const query of [...pages, 'sort=org', 'sort=constructor', 'order=up', 'filter[status]=%00'])
    await refused(422, 'GET', `${issues}?${query}`)
  for (const key of ['', 'k'.repeat(256)]) await refused(400, 'POST', issues, withKey(token, key))
  for (const name of ['%00', 'constructor', '__proto__'])
    for (const below of ['issues', 'permissions'])
      await refused(403, 'GET', `/orgs/${name}/${below}`)
  assert.deepEqual(await stored(org), before)
})

test('a caller sets only the title and the status', async () => {
  const { token, path, created } = await newIssue()
  const title = 'Ünïcode 😀 \' " \\'
  const body = { title, id: 1, version: 99, createdAt: '2001-01-01T00:00:00Z' }
  assert.deepEqual((await call('PUT', path, { token, body })).body, {
    ...created.body,
    title,
    version: 2,
  })
})

test('SIGTERM ends a process with 0', async () => {
  for (const tracker of trackers) assert.equal(await tracker.stop('SIGTERM'), 0)
})
