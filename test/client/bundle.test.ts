import { execSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import t from 'tap'

t.test('the built client is 2 KB gzipped at most, and holds only its own code', async (t) => {
  const folder = t.testdir()
  const [file, meta] = ['client.js', 'meta.json'].map((name) => join(folder, name))
  execSync(`npm run --silent build:client -- --outfile="${file}" --metafile="${meta}"`)

  const { length } = gzipSync(readFileSync(file))
  t.ok(length <= 2048, `${length} bytes`)
  const { inputs, outputs } = JSON.parse(readFileSync(meta, 'utf8'))
  t.strictSame(
    Object.keys(inputs).filter((path) => !path.startsWith('lib/client/')),
    [],
  )
  t.strictSame(Object.values(outputs)[0].imports, [])
})
