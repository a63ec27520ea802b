import { deepStrictEqual, equal, ok } from 'node:assert'
import { readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import zlib from 'node:zlib'
import fc from 'fast-check'
import t from 'tap'
import { mutated, SEEDED } from '../../arbitraries.js'
import { build, call, FORM, JSON_TYPE, listen, open, post, XML } from '../../helpers.js'

const mirror = { '/': { post: ({ body }) => ({ body }), delete: ({ body }) => ({ body }) } }
const reader = (app) => async (type, payload, headers?) => {
  const answer = (await post(app, '/', type, payload, headers)).json()
  return answer.status ? answer : answer.body
}
const latin1 = (text) => Buffer.from(text, 'latin1')

t.test('the XML cases', async (t) => {
  for (const one of JSON.parse(readFileSync('test/fixtures/xml-cases.json', 'utf8'))) {
    const app = await build(t, mirror, { xml: one.options })
    for (const document of [one.xml, `${one.xml}<!-- the full lane -->`]) {
      const response = await post(app, '/', XML, document)
      if (one.status) t.equal(response.statusCode, one.status, one.name)
      else t.strictSame(response.json().body, one.body, one.name)
    }
  }
})

t.test('a body reads the same however it was saved', async (t) => {
  const read = reader(await build(t, mirror))
  const body = { a: 'café €' }
  const utf16 = (text) => Buffer.from(text, 'utf16le')
  const document = (encoding) =>
    `<?xml version="1.0" encoding="${encoding}"?>\r\n<hash>\r\n<a>café €</a>\r\n</hash>\r\n`
  const cp1252 = (text) => latin1(text.replace('€', '\x80'))
  for (const [type, payload] of [
    ['application/merge-patch+json', '{"a":"café €"}'],
    ['Application/JSON; charset=utf8', '{"a":"café €"}\r\n'],
    [JSON_TYPE, '\ufeff{"a":"café €"}'],
    [`${JSON_TYPE}; charset=iso-8859-1`, '\ufeff{"a":"café €"}'],
    [JSON_TYPE, utf16('\ufeff{"a":"café €"}')],
    [`${JSON_TYPE}; charset="UTF-16"`, utf16('{"a":"café €"}').swap16()],
    [XML, utf16(`\ufeff${document('UTF-16')}`).swap16()],
    [XML, utf16(document('UTF-16'))],
    ['text/xml', cp1252(document('windows-1252'))],
    [`${XML}; charset=ISO-8859-1`, cp1252(document('UTF-8'))],
    ['application/atom+xml', document('utf-8')],
    [FORM, 'a=caf%C3%A9+%E2%82%AC\r\n'],
    [`${FORM}; charset=ISO-8859-1`, 'a=caf%E9+%80'],
  ]) {
    t.strictSame(await read(type, payload), body, type)
  }
  t.strictSame(await read(`${FORM}; charset=shift_jis`, 'a=%83A'), { a: 'ア' })
  t.equal(await read('text/plain; charset=latin1', latin1('é')), 'é')
})

t.test('bytes that are invalid in their encoding are refused', async (t) => {
  const read = reader(await build(t, mirror))
  t.match(await read(JSON_TYPE, latin1('{"a":"é"}')), {
    status: 400,
    detail: /not valid UTF-8, near byte 7/,
  })
  for (const [type, payload, status, detail] of [
    [`${XML}; charset=utf-8`, latin1('<a>é</a>'), 400, /utf-8/],
    [`${XML}; charset=us-ascii`, '<a>é</a>', 400, /us-ascii/],
    [`${XML}; charset=utf-16le`, '<a>', 400, /utf-16le/],
    [XML, '<?xml version="1.0" encoding="utf-16"?><a/>', 400, /not UTF-16/],
    [FORM, 'a=caf%E9', 400, /"a".*UTF-8/],
    [`${FORM}; charset=latin1`, 'a=5%', 400, /"a"/],
    [`${JSON_TYPE}; charset=klingon`, '{}', 415, /klingon/],
    [JSON_TYPE, Buffer.of(0xff, 0xfe, 0, 0, 0x31, 0, 0, 0), 415, /UTF-32/],
  ]) {
    t.match(await read(type, payload), { status, detail }, type)
  }
})

t.test('compressed bodies are inflated within the limit', async (t) => {
  const read = reader(await build(t, mirror, { bodyLimit: 1000 }))
  const as = (coding, bytes) => read(JSON_TYPE, bytes, { 'content-encoding': coding })
  t.strictSame(await as('identity', '[1]'), [1])
  for (const [coding, pack] of [
    ['GZIP', zlib.gzipSync],
    ['deflate', zlib.deflateSync],
    ['deflate', zlib.deflateRawSync],
    ['br', zlib.brotliCompressSync],
  ]) {
    t.strictSame(await as(coding, pack('[1]')), [1])
    t.match(await as(coding, pack(' '.repeat(1001))), { status: 413 })
    t.match(await as(coding, pack('[1,2,3,4]').subarray(0, 5)), {
      status: 400,
      detail: /Content-Encoding/,
    })
  }
  t.strictSame(await as('gzip, br', zlib.brotliCompressSync(zlib.gzipSync('[1]'))), [1])
  t.match(await as('lzma', '[1]'), { status: 415 })
  t.match(await as('br, br, br', '[1]'), { status: 415 })
})

t.test('an empty body is no body, and an unknown type is told which are taken', async (t) => {
  const app = await build(t, mirror)
  for (const type of [JSON_TYPE, XML, 'image/png', 'nonsense']) {
    t.match(
      await call(app, 'DELETE /', { 'content-type': type }),
      { statusCode: 200, body: /^{}$/ },
      type,
    )
  }
  for (const type of ['image/png', 'nonsense', undefined]) {
    const response = await call(app, 'POST /', type ? { 'content-type': type } : {}, 'x')
    t.match(response.json(), { status: 415, detail: /application\/json.*application\/xml/ })
  }
})

t.test('a JSON fault has a place, and long integers keep their digits', async (t) => {
  const app = await build(t, { ...mirror, '/big': { get: () => ({ id: 2n ** 64n }) } })
  const read = reader(app)
  for (const [text, place] of [
    ['{"a": x}', '1, column 7'],
    ['{\n"a":1,\n}', '3, column 1'],
    ['[1,[],{}', '1, column 9'],
    ['"a\tb"', '1, column 3'],
    ['{} x', '1, column 4'],
    ['{"a" 1}', '1, column 6'],
    ['[01]', '1, column 3'],
    ['[1e999]', '1, column 2'],
  ]) {
    t.match(await read(JSON_TYPE, text), { code: 'MALFORMED_BODY', detail: `line ${place}:` }, text)
  }
  t.strictSame(
    await read(
      JSON_TYPE,
      '[9007199254740993,-12345678901234567890,12345678901234567000,9007199254740992,1.5e300,"\\"9007199254740993"]',
    ),
    [
      '9007199254740993',
      '-12345678901234567890',
      '12345678901234567000',
      2 ** 53,
      1.5e300,
      '"9007199254740993',
    ],
  )
  t.equal((await call(app, 'GET /big')).body, '{"id":"18446744073709551616"}')
})

t.test('forms have the bracket syntax, and lose nothing', async (t) => {
  const read = reader(await build(t, mirror))
  for (const [text, body] of [
    ['a[b]=1&a[c][]=2&d&&e=x=y', { a: { b: '1', c: ['2'] }, d: '', e: 'x=y' }],
    ['a=1&a=2&a[]=3', { a: ['1', '2', '3'] }],
    ['a[1][b]=2&a[0][b]=1', { a: [{ b: '1' }, { b: '2' }] }],
    ['a[][x]=1&a[][y][]=2&a[][y][]=3&a[][x]=4', { a: [{ x: '1', y: ['2', '3'] }, { x: '4' }] }],
    ['a[999999999]=1&0=z', { 0: 'z', a: { 999999999: '1' } }],
    ['a%5Bb%5D=1&c[d=2', { a: { b: '1' }, 'c[d': '2' }],
    ['id[]=x&'.repeat(21), { id: Array(21).fill('x') }],
  ]) {
    t.strictSame(await read(FORM, text), body, text)
  }
  for (const text of ['a=1&a[b]=2', 'a[b]=2&a=1', 'a[]=1&a[0]=2', 'a[b]=1&a[]=2']) {
    t.match(await read(FORM, text), { status: 400, detail: /clashes/ }, text)
  }
  for (const text of ['{"a":1}', '[1]', '<hash/>'])
    t.match(await read(FORM, text), { status: 400, detail: /Content-Type/ })
})

t.test('each limit holds in every format, and lets its own size through', async (t) => {
  const app = await build(t, mirror, { limits: { depth: 3, fields: 4 }, bodyLimit: 100 })
  app.addParser('text/x-json', (text) => JSON.parse(text))
  const read = reader(app)
  const nested = (depth) => [
    [JSON_TYPE, `${'{"a":'.repeat(depth)}"x"${'}'.repeat(depth)}`],
    ['text/x-json', `${'{"a":'.repeat(depth)}"x"${'}'.repeat(depth)}`],
    [XML, `<hash>${'<a>'.repeat(depth)}x${'</a>'.repeat(depth)}</hash>`],
    [FORM, `a${'[a]'.repeat(depth - 1)}=x`],
  ]
  for (const [type, text] of nested(3))
    t.strictSame(await read(type, text), { a: { a: { a: 'x' } } })
  for (const [type, text] of nested(4)) t.match(await read(type, text), { code: 'LIMIT_EXCEEDED' })
  t.strictSame(await read(FORM, 'a&a&a&a'), { a: ['', '', '', ''] })
  t.match(await read(FORM, 'a&a&a&a&a'), { code: 'LIMIT_EXCEEDED' })
  t.equal((await call(app, 'POST /?a&a&a&a&a')).statusCode, 400)
  t.match(await read('text/plain', 'x'.repeat(101)), { status: 413 })
  t.equal(await read('text/plain', Readable.from('x'.repeat(100).split(''))), 'x'.repeat(100))
  t.match(await read('text/plain', Readable.from('x'.repeat(101).split(''))), { status: 413 })
})

t.test('a caller who is still sending gets its refusal, not a reset', async (t) => {
  const app = await build(t, mirror, { bodyLimit: 1000 })
  await listen(app)
  const size = 8_000_000
  for (const [method, status] of [
    ['POST', 413],
    ['NONSENSE', 400],
  ]) {
    const client = open(app, `${method} / HTTP/1.1\r\nHost: a\r\nContent-Length: ${size}\r\n\r\n`)
    t.error(await new Promise((resolve) => client.write(Buffer.alloc(size, 'x'), resolve)))
    await client.ended
    t.match(client.text, `HTTP/1.1 ${status} `)
  }
})

t.test('a slow upload times out, and the server goes on', async (t) => {
  const app = await build(t, mirror, { requestTimeout: 100 })
  const url = await listen(app)
  const client = open(
    app,
    'POST / HTTP/1.1\r\nHost: a\r\nContent-Type: text/plain\r\nContent-Length: 9\r\n\r\nx',
  )
  await client.ended
  t.match(client.text, /^HTTP\/1.1 408 .*"code":"REQUEST_TIMEOUT"/s)
  t.equal((await fetch(url, { method: 'POST' })).status, 200)
  t.strictSame(app.logged, [])
})

t.test('a mutated body gets a 2xx or a 4xx, and changes no prototype', async (t) => {
  const app = await build(t, {
    '/': {
      post: ({ params }) => ({ clean: Object.getPrototypeOf(params) === Object.prototype, params }),
    },
  })
  const before = [Object, Array].map((Class) => Object.getOwnPropertyDescriptors(Class.prototype))
  const samples = {
    [JSON_TYPE]: '{"__proto__":{"x":1},"constructor":{"prototype":{"x":[1e3,"\\u00e9"]}}}',
    [XML]:
      '<hash><__proto__ x="1"><y type="integer">1</y></__proto__><constructor><prototype><![CDATA[x]]>&#233;</prototype></constructor></hash>',
    [FORM]: '__proto__[x]=1&constructor[prototype][x]=%C3%A9&a[__proto__][]=1&a[0][length]=9',
  }
  for (const [type, sample] of Object.entries(samples)) {
    const bodies = mutated(fc.constant(sample), [
      ...'<>&%[]{}"=\\\0é',
      '__proto__',
      '[]',
      '<!--',
      '<?',
    ])
    const property = fc.asyncProperty(
      bodies,
      fc.constantFrom(JSON_TYPE, XML),
      async (body, accept) => {
        const response = await post(app, '/', type, body, { accept })
        ok(response.statusCode < 500)
        if (response.statusCode === 200 && accept === JSON_TYPE) equal(response.json().clean, true)
      },
    )
    await t.resolves(fc.assert(property, SEEDED))
  }
  deepStrictEqual(
    [Object, Array].map((Class) => Object.getOwnPropertyDescriptors(Class.prototype)),
    before,
  )
})

t.test("an ordinary route keeps Fastify's guard on __proto__", async (t) => {
  const app = await build(t)
  app.post('/', async (request) => request.body)
  t.match((await post(app, '/', JSON_TYPE, '{"\\u005f_proto__":{}}')).json(), {
    status: 400,
    detail: /__proto__/,
  })
  t.equal((await post(app, '/', FORM, 'a[][constructor][prototype]=1')).statusCode, 400)
  const lenient = await build(t, {}, { onProtoPoisoning: 'remove' })
  lenient.post('/', async (request) => request.body)
  t.equal((await post(lenient, '/', XML, '<hash><__proto__/></hash>')).body, '{}')
  t.strictSame((await post(app, '/', JSON_TYPE, '{"protocol":1}')).json(), { protocol: 1 })
})

t.test('a body is read by its own scope and charset, whatever came before it', async (t) => {
  const app = await build(t, mirror)
  await app.register(async (scope) => {
    scope.addParser('text/plain', (text) => text.toUpperCase())
    scope.resources({ '/loud': mirror['/'] })
  })
  const texts = [
    ['text/plain', Buffer.from('café')],
    ['text/plain; charset=iso-8859-1', latin1('café')],
  ]
  for (const [type, payload] of [...texts, ...texts]) {
    t.equal((await post(app, '/', type, payload)).json().body, 'café', type)
    t.equal((await post(app, '/loud', type, payload)).json().body, 'CAFÉ', type)
    t.equal((await post(app, '/', 'text/csv', payload)).statusCode, 415)
  }
})
