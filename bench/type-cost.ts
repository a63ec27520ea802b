// What a typed client costs the compiler: the same API in restmap and in Hono, with calls to it.

import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

const RESOURCES = 200
const folder = join(import.meta.dirname, 'dist', 'type-cost')
const tsc = join(import.meta.dirname, '..', 'node_modules', 'typescript', 'bin', 'tsc')

const each = (write: (n: number) => string): string =>
  Array.from({ length: RESOURCES }, (_, n) => write(n)).join('\n')

/** A function for each resource, since one long body would measure the analysis of its flow. */
const eachCaller = (write: (n: number) => string): string =>
  each((n) => `export async function call${n}() {\n${write(n)}\n}`)

// Each resource has fields of its own, so that the compiler cannot reuse another's types.
const schemas = `import { z } from 'zod'
const member = z.object({ id: z.string() })
${each(
  (n) => `const search${n} = z.object({ q${n}: z.string().optional() })
const fields${n} = z.object({ name${n}: z.string(), qty: z.number() })
declare const row${n}: { id: string; name${n}: string; qty: number; at: Date }`,
)}`

const restmap = {
  server: `import { resourceMap } from '../../../dist/index.js'
${schemas}
export const map = resourceMap({${each(
    (n) => `'/r${n}': {
  schemas: {
    index: { params: search${n} }, create: { params: fields${n} }, show: { params: member },
    update: { params: fields${n} }, destroy: { params: member },
  },
  index: ({ params }) => (params.q${n} ? [row${n}] : []),
  create: ({ params }) => ({ ...row${n}, qty: params.qty }),
  show: ({ params }) => ({ ...row${n}, id: params.id }),
  update: ({ params }) => ({ ...row${n}, qty: params.qty }),
  destroy: ({ params }) => ({ gone: params.id }),
},`,
  )}})`,
  calls: `import { createClient } from '../../../dist/lib/client/index.js'
const api = createClient<typeof map>('')
${eachCaller(
  (n) => `use((await api.get('/r${n}', { params: { q${n}: 'a' } })).data?.[0]?.name${n})
use((await api.post('/r${n}', { params: { name${n}: 'a', qty: 1 } })).data?.at)
use((await api.get('/r${n}/{id}', { params: { id: 'a' } })).data?.name${n})
use((await api.put('/r${n}/{id}', { params: { id: 'a', name${n}: 'a', qty: 1 } })).data?.at)
use((await api.delete('/r${n}/{id}', { params: { id: 'a' } })).data?.gone)`,
)}`,
}

const hono = {
  server: `import { zValidator as check } from '@hono/zod-validator'
import { Hono } from 'hono'
${schemas}
${each(
  (n) => `const r${n} = new Hono()
  .get('/', check('query', search${n}), (c) => c.json(c.req.valid('query').q${n} ? [row${n}] : [], 200))
  .post('/', check('json', fields${n}), (c) => c.json({ ...row${n}, qty: c.req.valid('json').qty }, 201))
  .get('/:id', check('param', member), (c) => c.json({ ...row${n}, id: c.req.valid('param').id }, 200))
  .put('/:id', check('json', fields${n}), (c) => c.json({ ...row${n}, qty: c.req.valid('json').qty }, 200))
  .delete('/:id', check('param', member), (c) => c.json({ gone: c.req.valid('param').id }, 200))`,
)}
export const app = new Hono()${each((n) => `.route('/r${n}', r${n})`)}`,
  calls: `import { hc } from 'hono/client'
const api = hc<typeof app>('')
${eachCaller((n) =>
  [
    [`$get({ query: { q${n}: 'a' } })`, `[0]?.name${n}`],
    [`$post({ json: { name${n}: 'a', qty: 1 } })`, '.at'],
    [`[':id'].$get({ param: { id: 'a' } })`, `.name${n}`],
    [`[':id'].$put({ param: { id: 'a' }, json: { name${n}: 'a', qty: 1 } })`, '.at'],
    [`[':id'].$delete({ param: { id: 'a' } })`, '.gone'],
  ]
    .map(([call, field]) => {
      const path = `api.r${n}${call!.startsWith('$') ? '.' : ''}`
      return `{ const r = await ${path}${call}; if (r.ok) use((await r.json())${field}) }`
    })
    .join('\n'),
)}`,
}

/** It throws unless the program compiles, which it does only if each result is typed. */
function instantiations(name: string, program: string): number {
  const file = join(folder, `${name}.ts`)
  writeFileSync(file, `${program}\ndeclare function use(text: string | undefined): void\n`)
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node'
  const args = [tsc, ...flags.split(' '), '--extendedDiagnostics', file]
  const output = execFileSync(process.execPath, args, { encoding: 'utf8' })
  return Number(/^Instantiations: +(\d+)/m.exec(output)![1])
}

function measure(name: string, { server, calls }: typeof restmap) {
  const alone = instantiations(`${name}-server`, server)
  const total = instantiations(name, `${server}\n${calls}`)
  return { server: alone, calls: total - alone, total }
}

mkdirSync(folder, { recursive: true })
const counts = { restmap: measure('restmap', restmap), Hono: measure('hono', hono) }
console.table(counts)
for (const part of ['calls', 'total'] as const) {
  const share = counts.restmap[part] / counts.Hono[part]
  console.log(`${part}: ${share.toFixed(2)} of Hono's`)
  if (share > 0.5) process.exitCode = 1
}
