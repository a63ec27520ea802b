import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { dirname, join } from 'node:path'
import t from 'tap'
import * as restmap from 'restmap'
import { typeErrors } from '../compile.js'
import { sleep } from '../helpers.js'

const read = (path) => readFileSync(path, 'utf8')
const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const blocks = (page, language = 'ts') =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    (match) => match[1],
  )
const programs = (page) => (page === 'docs/tutorial.md' ? [blocks(page).join('\n')] : blocks(page))

const folder = t.testdir()
const save = (name, code) => (
  writeFileSync(join(folder, name), `${code}\nexport {}\n`),
  join(folder, name)
)
// Programs run under tap's loader, as this file does. Another would skew the coverage.
const { env, execArgv } = process

/** Starts a page's program on a free port, and gives its address. */
async function start(t, page) {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as { port: number }
  await new Promise((resolve) => probe.close(resolve))
  const child = spawn(process.execPath, [...execArgv, save(`run-${port}.ts`, programs(page)[0])], {
    env: { ...env, PORT: String(port) },
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  t.teardown(() => child.kill())
  const answers = () => fetch(`http://localhost:${port}`).catch(() => false)
  while (child.exitCode === null && !(await answers())) await sleep(100)
  return `http://localhost:${port}`
}

t.test('every example compiles', async (t) => {
  const files = pages.flatMap((page) =>
    programs(page).map((code, index) => save(`${page.replace(/\W/g, '-')}-${index}.ts`, code)),
  )
  t.ok(files.length > 20)
  t.strictSame(typeErrors(['test/docs/ambient.d.ts', ...files]), [])
})

t.test("the README's app serves", async (t) => {
  const url = await start(t, 'README.md')
  t.strictSame(await (await fetch(`${url}/hello/you`)).json(), { greeting: 'Hello, you' })
  const created = await fetch(`${url}/notes`, {
    method: 'POST',
    body: new URLSearchParams({ text: 'a' }),
  })
  t.strictSame(await (await fetch(url + created.headers.get('location'))).json(), { text: 'a' })
})

t.test("the tutorial's commands get the answers that it shows", async (t) => {
  const url = await start(t, 'docs/tutorial.md')
  const commands = [
    ...blocks('docs/tutorial.md', 'sh')
      .join('')
      .matchAll(/^curl -i localhost:3000(\S+)(.*)\n# (\d+) (.*)/gm),
  ]
  t.equal(commands.length, 8)
  for (const [, path, flags, status, part] of commands) {
    const request = { method: undefined, headers: {}, body: undefined }
    for (const [, flag, quoted, bare] of flags.matchAll(/ -(\w) (?:'([^']*)'|(\S+))/g)) {
      const value = quoted ?? bare
      if (flag === 'X') request.method = value
      if (flag === 'u') request.headers['Authorization'] = `Basic ${btoa(value)}`
      if (flag === 'H') request.headers[value.split(': ')[0]] = value.split(': ')[1]
      if (flag === 'd')
        Object.assign(request, {
          body: value,
          method: request.method ?? 'POST',
          headers: { 'Content-Type': 'application/x-www-form-urlencoded', ...request.headers },
        })
    }
    const response = await fetch(url + path, request)
    t.equal(response.status, Number(status))
    t.match(
      [...response.headers].map((header) => header.join(': ')).join('\n') + (await response.text()),
      part,
    )
  }
})

t.test("the testing page's tests pass", async (t) => {
  const output = execFileSync(
    process.execPath,
    [...execArgv, '--test-reporter=tap', save('testing.ts', blocks('docs/testing.md')[0])],
    { env },
  )
  t.match(String(output), /pass 2\n. fail 0/)
})

t.test('the plugin guide shows the file that is tested', async (t) => {
  t.equal(blocks('docs/plugins.md').at(-1), read('examples/recipes/plugin.ts'))
})

t.test('the table of codes agrees with the code', async (t) => {
  const rows = [...read('docs/errors.md').matchAll(/^\| `(\w+)` +\| (\d{3}) +\| `(\w+)`/gm)].map(
    (match) => match.slice(1).join(' '),
  )
  const classes = Object.values(restmap).filter(
    (value) => value.prototype instanceof restmap.HttpError,
  )
  const errors = [
    ...classes.map((Class) => new Class()),
    new restmap.HttpError(407),
    new restmap.HttpError(431),
  ]
  t.strictSame(
    rows.sort(),
    errors.map(({ name, status, code }) => `${name} ${status} ${code}`).sort(),
  )
})

t.test('the reference names every export', async (t) => {
  const types = [...read('index.ts').matchAll(/export (type )?\{(.*?)\}/gs)].flatMap(
    ([, all, names]) => names.match(all ? /\w+/g : /(?<=type )\w+/g) ?? [],
  )
  const manual = read('docs/reference.md') + read('docs/errors.md')
  const names = [...Object.keys(restmap), ...types].filter((name) => name !== 'default')
  t.strictSame(
    names.filter((name) => !new RegExp(`\`${name}[\`(<]`).test(manual)),
    [],
  )
})

t.test('every link leads somewhere', async (t) => {
  const anchors = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].flatMap(
      ([link, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page
        return existsSync(target) && (!anchor || anchors(target).includes(anchor))
          ? []
          : `${page} ${link}`
      },
    ),
  )
  t.strictSame(broken, [])
})
