import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { build, call } from '../../helpers.js'
import { integer, object, shown, string } from './helpers.js'

const User = z.object({ id: z.number() })
const row = { id: 1, passwordHash: 'x' }

t.test('a branch that cannot be described declares nothing', async (t) => {
  const user = v.object({ id: v.number() })
  for (const response of [
    z.union([User, z.undefined()]),
    User.or(z.void()),
    User.or(z.instanceof(Error)),
    User.or(z.date()).or(z.bigint()),
    z.any().pipe(User),
    z.looseObject({}).pipe(User),
    toStandardJsonSchema(v.union([user, v.undefined(), v.instance(Error)])),
    toStandardJsonSchema(v.pipe(v.any(), user)),
    type({ id: 'number' }).or('undefined').or('bigint'),
  ]) {
    t.strictSame(await shown(t, response, row), { id: 1 })
  }
  t.strictSame(await shown(t, User.or(z.any()), row), row, 'an explicit anything lets all through')
})

t.test('only a branch that the value really fits declares', async (t) => {
  const email = z.string()
  for (const [low, high, k] of [
    [z.literal('guest').or(z.literal('user')), z.literal('staff').or(z.literal('admin')), 'guest'],
    [z.number().max(4), z.number().min(5), 1],
    [z.string(), z.string().regex(/^staff/), 'guest'],
    [z.object({ on: z.boolean() }), z.object({ on: z.literal(true) }), { on: false }],
    [z.null(), z.string(), null],
  ]) {
    t.strictSame(
      await shown(t, z.union([z.object({ k: low }), z.object({ k: high, email })]), {
        k,
        email: 'e',
      }),
      { k },
    )
  }
  const conditional = object(
    { k: string },
    { if: object({ k: { const: 'staff' } }), then: object({ email: string }) },
  )
  t.strictSame(await shown(t, conditional, { k: 'guest', email: 'e' }), { k: 'guest' })
  t.strictSame(await shown(t, conditional, { k: 'staff', email: 'e' }), { k: 'staff', email: 'e' })
})

t.test('a key that any occurrence calls writeOnly stays in', async (t) => {
  const secret = z.string().meta({ writeOnly: true })
  for (const response of [
    User.extend({ passwordHash: secret.nullable() }),
    User.extend({ passwordHash: secret.nullish().default(null) }),
    User.extend({ passwordHash: z.string() }).or(
      z.object({ other: z.number(), passwordHash: secret }),
    ),
    User.extend({ passwordHash: secret }).or(z.any()),
    toStandardJsonSchema(
      v.object({
        id: v.number(),
        passwordHash: v.pipe(v.string(), v.transform(String), v.metadata({ writeOnly: true })),
      }),
    ),
    object(
      { id: integer, passwordHash: string },
      { patternProperties: { '^password': { writeOnly: true } } },
    ),
  ]) {
    t.strictSame(await shown(t, response, row), { id: 1 })
  }
})

t.test('a transform in a response schema is not run, and start-up says so once', async (t) => {
  const response = User.extend({ passwordHash: z.string() }).transform(({ id }) => ({ id }))
  const app = await build(t, {
    '/a': {
      name: 'A',
      schemas: { update: { response }, show: { response: User } },
      update: () => row,
      show: () => row,
    },
  })
  t.strictSame((await call(app, 'PUT /a/1')).json(), row)
  t.equal(app.warned.length, 1)
  t.match(app.warned[0], /A at \/a, schemas.update.response has a transform/)
})

t.test('an anchor belongs to its own schema', async (t) => {
  const holder = ($id, fields) => ({
    $id,
    definitions: { user: { $id: '#user', ...object(fields) } },
  })
  const shared = [holder('public', { id: integer }), holder('private', { passwordHash: string })]
  t.strictSame(await shown(t, { $ref: 'public#user' }, row, shared), { id: 1 })
})

t.test('getters count as fields, and a Set is a list', async (t) => {
  class Row {
    id = 1
    tags = new Set([row])
    get label() {
      return 'one'
    }
    get hidden() {
      throw new Error('read')
    }
  }
  const expected = { id: 1, tags: [{ id: 1 }], label: 'one' }
  for (const tags of [z.array(User), z.set(User)])
    t.strictSame(await shown(t, User.extend({ label: z.string(), tags }), new Row()), expected)
})

t.test('a pipe that starts open ends with its last schema', async (t) => {
  const user = v.object({ id: v.number() })
  for (const response of [
    z.any().nullable().pipe(User),
    z
      .any()
      .transform((one) => one)
      .pipe(User),
    z.unknown().pipe(z.any()).pipe(User),
    toStandardJsonSchema(v.pipe(v.record(v.string(), v.any()), user)),
    toStandardJsonSchema(
      v.pipe(
        v.unknown(),
        v.transform((one) => one),
        user,
      ),
    ),
    toStandardJsonSchema(v.nonNullable(v.nullable(user))),
    User.extend({
      passwordHash: z.string().pipe(z.string().meta({ writeOnly: true })),
      n: z.bigint().catch(0n),
    }),
    User.extend({
      passwordHash: z.string().meta({ id: 'a', writeOnly: true }),
      n: z.string().meta({ id: 'a' }),
    }),
  ]) {
    t.strictSame(await shown(t, response, row), { id: 1 })
  }
  t.strictSame(await shown(t, v.tuple([v.string()]), ['a', row]), ['a', {}])
})

t.test('asking for a key does not declare it', async (t) => {
  for (const more of [
    { if: { required: ['passwordHash'] }, then: true },
    { dependentRequired: { passwordHash: ['id'] } },
  ])
    t.strictSame(await shown(t, object({ id: integer }, more), row), { id: 1 })
})

t.test('recursive unions take no exponential time, and may lead back to themselves', async (t) => {
  const to = (...names) => ({ anyOf: names.map((name) => ({ $ref: `#/definitions/${name}` })) })
  const definitions = {
    A: object({ c: to('A', 'B', 'C') }),
    B: object({ c: to('B') }),
    C: object({ c: to('A', 'C') }),
  }
  const deep = JSON.parse(`${'{"c":'.repeat(60)}{}${'}'.repeat(60)}`)
  t.strictSame(await shown(t, { ...to('A', 'B', 'C'), definitions }, deep), deep)
  const pets = {
    Pet: to('Cat'),
    Cat: { allOf: [{ $ref: '#/definitions/Pet' }, object({ id: integer })] },
  }
  t.strictSame(await shown(t, { ...to('Pet'), definitions: pets }, row), { id: 1 })
})
