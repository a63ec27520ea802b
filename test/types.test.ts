import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { typeErrors } from './compile.js'

const SCHEMAS = {
  zod: (key) => `z.object({ ${key}: z.string() })`,
  TypeBox: (key) => `Type.Object({ ${key}: Type.String() })`,
  JSON: (key) =>
    `{ type: 'object', properties: { ${key}: { type: 'string' } }, required: ['${key}'] } as const`,
}
const aClass = (schemas, method) => `class A { static schemas = ${schemas}; ${method} }`
const HOLDERS = {
  object: (schemas, method) => `resourceMap({ '/a': { schemas: ${schemas}, ${method} } })`,
  class: (...parts) => `${aClass(...parts)}; resourceMap({ '/a': A })`,
  pooled: (...parts) => `${aClass(...parts)}; resourceMap({ '/a': pooled(A) })`,
}
/** Schemas, a method, and what the compiler's message must say. */
const MISTAKES = [
  [
    '{ get: { response: mine } }',
    "get() { return { artcle: 'a' } }",
    /get: .{1,2}article.{1,2} in the result/,
  ],
  ['{ get: { response: mine } }', 'async get() { return { article: 1 } }', /get: .{1,2}article/],
  [
    '{ get: { yields: mine } }',
    "async *get() { yield { artcle: 'a' } }",
    /get: .{1,2}article.{1,2} in an item/,
  ],
  [
    '{ post: { params: mine } }',
    'post({ params }: Context<typeof other>) { return params }',
    /title/,
  ],
  ['{ craete: { params: mine } }', 'create() {}', /craete.{1,2} is no action/],
  ['{ get: { respons: mine } }', 'get() {}', /get: .*unknown key .{1,2}respons/],
  ['{}', 'show({ params }: Context<{ slug: string }>) { return params }', /slug/],
]

const cases = Object.values(SCHEMAS).flatMap((schema) =>
  Object.values(HOLDERS).flatMap((holder) =>
    MISTAKES.map(([schemas, method, message]) => [
      `const [mine, other] = [${schema('article')}, ${schema('title')}]; ${holder(schemas, method)}`,
      message,
    ]),
  ),
)
cases.push(
  ["resourceMap({ '/a': { get() {}, filter: [] } })", /filter.{1,2} is no action or declaration/],
  [
    "resourceMap({ '/a': { actions: { cancel: 'POST /x' }, get() {} } })",
    /cancel: it is no method/,
  ],
  ["resourceMap({ '/a/{id}': { get: ({ principal }) => Object.keys(principal) } })", /undefined/],
  [
    "resourceMap({ '/a': { schemas: { get: { response: z.object({ n: z.number() }) } }, get: () => ({ n: Buffer.from('') }) } })",
    /get: 'n' in the result/,
  ],
  [
    "resourceMap({ filters: [], '/a': { filters: [], '/b': { schemas: { get: { response: z.string() } }, get: () => 1 } } })",
    /get: the result does not fit/,
  ],
  [
    `const body = z.object({ title: z.string() }); ${HOLDERS.class('{ update: { body, patchBody: body.partial() } }', 'update(_: Context<{ id: string }, typeof body>) {}')}`,
    /update: 'title' in body/,
  ],
)

/** Mistakes that could set off others, and the one thing that is said of each. */
const SINGLE = [
  [
    "resourceMap({ '/a/{id}': { get: ({ params }) => params.id, psot: ({ params }) => params.id } })",
    "the key 'psot' is no action or declaration",
  ],
  [
    "resourceMap({ '/a': { index: () => [], shwo: ({ params }) => params.id } })",
    "the key 'shwo' is no action or declaration",
  ],
  [
    "resourceMap({ '/ok/{id}': { get: ({ params }) => params.id }, '/a': { schemas: { show: { response: z.object({ title: z.string(), note: z.string().optional() }) } }, show: ({ params }) => ({ titel: params.id }) } })",
    "show: 'title' in the result does not fit 'response'",
  ],
  [
    `const mine = z.object({ title: z.string() }); ${HOLDERS.pooled('{ post: { parms: mine } }', 'post(_: Context<typeof mine>) {}')}`,
    "post: its schemas have the unknown key 'parms'",
  ],
  [
    `const mine = z.object({ title: z.string() }); ${HOLDERS.class('{ craete: { params: mine } }', 'create(_: Context<typeof mine>) {}')}`,
    "schemas: 'craete' is no action",
  ],
]

const file = join(t.testdir(), 'mistakes.ts')
const imports =
  "import { Type } from 'typebox'; import { z } from 'zod'; import { type Context, pooled, resourceMap } from 'restmap'"
writeFileSync(file, [imports, ...[...cases, ...SINGLE].map(([code]) => `{ ${code} }`)].join('\n'))
const sound = readdirSync('test/types', { recursive: true }).filter((name) => name.endsWith('.ts'))
const errors = typeErrors([file, ...sound.map((name) => `test/types/${name}`)])
const errorsOf = (index) => errors.filter((error) => error.includes(`mistakes.ts(${index + 2},`))

t.test('what should compile does', async (t) => {
  t.strictSame(
    errors.filter((error) => !error.includes('mistakes.ts(')),
    [],
  )
})

t.test('each mistake does not, and the message names the key at fault', async (t) => {
  for (const [index, [code, message]] of cases.entries())
    t.match(errorsOf(index).join(), message, code)
})

t.test('one mistake is one error of one line, which starts with what is wrong', async (t) => {
  for (const [index, [code, sentence]] of SINGLE.entries()) {
    const [error, ...others] = errorsOf(cases.length + index)
    t.match(error, `TS2741: Property '"${sentence}"' is missing`, code)
    t.strictSame([error.trim().split('\n').length, others], [1, []], code)
  }
})
