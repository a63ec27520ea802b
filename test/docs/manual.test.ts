import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import * as restmap from 'restmap'
import { typeErrors } from '../compile.js'
import { sleep } from '../helpers.js'

const read = (path) => readFileSync(path, 'utf8')
const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const blocks = (page, language = 'ts') =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    (match) => match[1],
  )
/** A block that starts by naming an example's file is part of it, and is compiled with that file. */
const EXCERPT = /^\/\/ (examples\/\S+)\n(.*)/s
const programs = (page) =>
  page === 'docs/tutorial.md'
    ? [blocks(page).join('\n')]
    : blocks(page).filter((block) => !EXCERPT.test(block))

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

/** Sends what `curl -i localhost:3000…` would, and gives the lines that it would print. */
async function curl(url, command) {
  const [, path, flags] = /^curl -i localhost:3000(\S+)(.*)/.exec(command)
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
  return [
    `HTTP/1.1 ${response.status} ${response.statusText}`,
    ...[...response.headers].map((header) => header.join(': ')),
    ...(await response.text()).split('\n'),
  ]
}

/** Runs the example that holds `word`, after `prelude`, and gives its exports. */
function load(page, word, prelude = '') {
  const code = blocks(page).find((block) => block.includes(word))
  return import(pathToFileURL(save(`${word}.ts`, `${prelude}\n${code}`)).href)
}

t.test('every example compiles', async (t) => {
  const files = pages.flatMap((page) =>
    programs(page).map((code, index) => save(`${page.replace(/\W/g, '-')}-${index}.ts`, code)),
  )
  save('server.ts', programs('README.md')[0]) // as the README's client imports it
  t.ok(files.length > 20)
  t.strictSame(typeErrors(['test/docs/ambient.d.ts', ...files]), [])
})

t.test('every excerpt is in the file that it names, line for line', async (t) => {
  const excerpts = pages.flatMap((page) => blocks(page)).filter((block) => EXCERPT.test(block))
  t.ok(excerpts.length > 0)
  for (const excerpt of excerpts) {
    const [, file, code] = EXCERPT.exec(excerpt)
    t.ok(`\n${read(file)}`.includes(`\n${code}`), `${file}: ${code.split('\n')[0]}`)
  }
})

t.test("the README's transcript is what its app answers", async (t) => {
  const url = await start(t, 'README.md')
  const exchanges = blocks('README.md', 'console')[0].split(/^\$ /m).slice(1)
  t.equal(exchanges.length, 3)
  for (const exchange of exchanges) {
    const [command, ...shown] = exchange.trim().split('\n')
    const printed = await curl(url, command)
    for (const line of shown) {
      const [head, tail] = line.split('…')
      const fits = (one) => (tail ? one.startsWith(head) && one.endsWith(tail) : one === line)
      t.ok(printed.some(fits), line, { printed })
    }
  }
  t.match(await (await fetch(`${url}/books/1`)).json(), { title: '1984', pages: 328 })
  t.match(await (await fetch(`${url}/books/2`)).json(), { status: 404, detail: 'No such book.' })
})

t.test("the README's start-up error is the real one", async (t) => {
  const app = await restmap.createApp()
  app.resources({ '/books': { name: 'Books', create() {}, show() {} } })
  app.register(restmap.authorize, { roles: { guest: { Books: ['shwo'] } } })
  const error = await app.ready().catch((error) => error)
  t.equal(error.message, blocks('README.md', 'text')[0].trim())
})

t.test("the README installs this version's packed file", async (t) => {
  t.match(blocks('README.md', 'sh')[0], `restmap-${JSON.parse(read('package.json')).version}.tgz`)
})

t.test("the tutorial's commands get the answers that it shows", async (t) => {
  const url = await start(t, 'docs/tutorial.md')
  const commands = [
    ...blocks('docs/tutorial.md', 'sh')
      .join('')
      .matchAll(/^(curl .*)\n# (\d+) (.*)/gm),
  ]
  t.equal(commands.length, 8)
  for (const [, command, status, part] of commands) {
    const printed = (await curl(url, command)).join('\n')
    t.match(printed, `HTTP/1.1 ${status}`)
    t.match(printed, part)
  }
})

t.test('the token example signs in, and challenges whoever it refuses', async (t) => {
  env.JWT_SECRET = 'for this test'
  const { app } = await load(
    'docs/access.md',
    'jwtVerify',
    `import { createApp } from 'restmap'
    export const app = await createApp()
    const checkPassword = async (id, password) => password === 'right' && { id, role: 'member' }`,
  )
  const bearer = (token) => (token ? { authorization: `Bearer ${token}` } : {})
  const me = (token?) => app.inject({ url: '/me', headers: bearer(token) })
  const signIn = (password, token?) =>
    app.inject({
      method: 'POST',
      url: '/tokens',
      headers: bearer(token),
      body: { name: 'a', password },
    })

  const { token } = (await signIn('right', 'stale')).json()
  t.strictSame((await me(token)).json(), { id: 'a' })
  for (const { statusCode, headers } of [await me(), await me('bad'), await signIn('wrong')])
    t.strictSame([statusCode, headers['www-authenticate']], [401, 'Bearer'])
})

t.test('the custom error format gives the body that it shows', async (t) => {
  const { api } = await load('docs/errors.md', 'errorFormat')
  api.resources({ '/': { get: () => new restmap.Invalid({ items: [{ qty: 'is too low' }] }) } })
  t.match(read('docs/errors.md'), `// ${(await api.inject('/')).body}\n`)
})

t.test("the testing page's tests pass", async (t) => {
  const output = execFileSync(
    process.execPath,
    [...execArgv, '--test-reporter=tap', save('testing.ts', blocks('docs/testing.md')[0])],
    { env },
  )
  t.match(String(output), /pass 2\n. fail 0/)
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
