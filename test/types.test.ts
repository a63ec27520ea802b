import { writeFileSync } from 'node:fs'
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
)

const file = join(t.testdir(), 'mistakes.ts')
const imports =
  "import { Type } from 'typebox'; import { z } from 'zod'; import { type Context, pooled, resourceMap } from 'restmap'"
writeFileSync(file, [imports, ...cases.map(([code]) => `{ ${code} }`)].join('\n'))
const errors = typeErrors([
  file,
  ...['map', 'released', 'resource-map'].map((name) => `test/types/${name}.ts`),
])

t.test('what should compile does', async (t) => {
  t.strictSame(
    errors.filter((error) => !error.includes('mistakes.ts(')),
    [],
  )
})

t.test('each mistake does not, and the message names the key at fault', async (t) => {
  for (const [index, [code, message]] of cases.entries())
    t.match(
      errors.filter((error) => error.includes(`mistakes.ts(${index + 2},`)).join(),
      message,
      code,
    )
})
