import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import t from 'tap'
import { parse } from '../../../plugins/xml/document/parse.js'
import { xmlReader } from '../../../plugins/xml/document/read.js'
import { scan } from '../../../plugins/xml/document/scan.js'
import { xmlWriter } from '../../../plugins/xml/document/write.js'
import { awkwardObject, mutated, SEEDED } from '../../arbitraries.js'

const read = (xml, options = {}) => xmlReader(options)(xml, 100)
const inside = (xml) => read(`<hash>${xml}</hash>`)
const write = xmlWriter()

// The full lane is sync once its library has loaded.
await parse('<a/>', 1)

t.test('reading what was written gives what JSON would', async (t) => {
  for (const dasherize of [false, true]) {
    const written = xmlWriter(dasherize)
    const property = fc.property(awkwardObject, (object) => {
      const expected = JSON.parse(JSON.stringify(object))
      deepStrictEqual(read(written(object), { dasherize }), expected)
      deepStrictEqual(read(`${written(object)}<?full lane?>`, { dasherize }), expected)
      deepStrictEqual(read(written([object]), { dasherize }), [expected])
    })
    t.doesNotThrow(() => fc.assert(property, SEEDED))
  }
})

t.test('the fast lane agrees with the full lane on all that it accepts', async (t) => {
  const documents = fc.oneof(
    awkwardObject.map((object) => write(object)),
    fc.constantFrom(
      `<a x="1" y='&lt;"'>t&#233;<b:c z="&#x1F4E6;"/>\n<d></d>]]&gt;📦</a> `,
      '<?xml version="1.0" standalone=\'yes\'?>\n<a><b c="d" e="f"  /><b>&amp;amp;</b></a>',
      '<!--x--><a>1<!-- - <b> --> 2<![CDATA[<b>&amp;]]]]><![CDATA[>\n]]><c><![CDATA[]]></c></a><!---->',
      `<a ${Array.from({ length: 40 }, (_, at) => `k${at}="${at}"`).join(' ')}/>`,
    ),
  )
  const insertions = [
    '<',
    '>',
    '/',
    '&',
    ';',
    '"',
    "'",
    '=',
    ' ',
    '\t',
    '\n',
    ']]>',
    '<!--',
    '-->',
    '-',
    '<!-- c -->',
    '<![CDATA[',
    '<![CDATA[ <c> ]]>',
    ' k7="x"',
    '<a>',
    '</a>',
    ' x="1"',
    '\0',
    '\ud800',
    '\uffff',
    '&#0;',
    '1',
    ':',
    'é',
  ]
  let accepted = 0
  const property = fc.property(mutated(documents, insertions), (xml) => {
    const fast = scan(xml, 100)
    if (!fast) return
    accepted++
    deepStrictEqual(fast, parse(xml, 100))
  })
  fc.assert(property, { ...SEEDED, numRuns: 4000 })
  t.ok(accepted > 800, `the fast lane took ${accepted} documents`)
})

t.test('a large document reads as a small one does, whatever markup it has', async (t) => {
  const record = '<r a="1"><?p x?><é>t<![CDATA[&]]><!-- c --></é><b.c>&#233;</b.c></r>'
  const { r: expected } = inside(record)
  const { r: records } = inside(record.repeat(2000))
  t.strictSame(records, Array(2000).fill(expected))
  t.strictSame(read(write(records)), records, 'and is written whole')
  t.throws(() => inside(`${record.repeat(2000)}<r a="1" a="2"/>`), { status: 400 })
})

t.test('a document that is not well-formed is refused, with its place', async (t) => {
  const kinds = {
    characters: [
      '<a>\x01</a>',
      '<a>\uffff</a>',
      '<a b="\x0c"/>',
      '<a>\ud800</a>',
      '<!--\x00--><a/>',
      '<a>]]></a>',
    ],
    names: [
      '<1a/>',
      '<-a/>',
      '< a/>',
      '<a$/>',
      '<\u0300a/>',
      '<a 1b="x"/>',
      '<a></ a>',
      '<a></A>',
      '<a></ab>',
      '<a/ >',
      '<\u00d7/>',
    ],
    references: [
      '<a>&</a>',
      '<a>&amp</a>',
      '<a>&;</a>',
      '<a>&#0;</a>',
      '<a>&#xD800;</a>',
      '<a>&#x110000;</a>',
      '<a>&#X41;</a>',
      '<a>&# 65;</a>',
      '<a b="&c;"/>',
      '<a>&am<!---->p;</a>',
    ],
    attributes: [
      '<a b/>',
      '<a b=c/>',
      '<a b="<"/>',
      '<a b="&"/>',
      '<a b="1" b="2"/>',
      '<a b="1"c="2"/>',
      '<a b="1\'/>',
      '<a></a b="1">',
    ],
    comments: [
      '<a><!-- a -- b --></a>',
      '<a><!-- a ---></a>',
      '<a><!-- a</a>',
      '<a><!- a --></a>',
      '<a <!-- -->/>',
    ],
    cdata: [
      '<a><![CDATA[x</a>',
      '<a><![cdata[x]]></a>',
      '<![CDATA[x]]><a/>',
      '<a><![CDATA [x]]></a>',
    ],
    instructions: [
      '<a><??></a>',
      '<a><? p?></a>',
      '<a><?p x></a>',
      '<a><?XmL x?></a>',
      '<?p"x"?><a/>',
    ],
    declaration: [
      ' <?xml version="1.0"?><a/>',
      '<?xml?><a/>',
      '<?xml encoding="UTF-8"?><a/>',
      '<?xml version="2.0"?><a/>',
      '<?xml version="1.0\'?><a/>',
      '<?xml version="1.0" standalone="YES"?><a/>',
      '<?xml version="1.0"encoding="UTF-8"?><a/>',
      '<?xml version="1.0" standalone="no" encoding="UTF-8"?><a/>',
    ],
    doctype: [
      '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>',
      '<!DOCTYPE a []><a/>',
      '<!DOCTYPE><a/>',
      '<!DOCTYPE a PUBLIC "x"><a/>',
      '<!DOCTYPE a PUBLIC "{" "x"><a/>',
      '<a><!DOCTYPE a></a>',
      '<!DOCTYPE a><!DOCTYPE a><a/>',
    ],
    root: [
      ' ',
      'x<a/>',
      '<a/>x',
      '<a/><a/>',
      '<a/></a>',
      '<a/>&#32;',
      '<a>',
      '<a',
      '<a ',
      '<a><b></a></b>',
      '<!-- only -->',
    ],
  }
  for (const [kind, documents] of Object.entries(kinds)) {
    for (const xml of documents) {
      t.throws(
        () => read(xml),
        { status: 400, message: /^Malformed XML at line \d+, column \d+: / },
        `${kind}: ${JSON.stringify(xml)}`,
      )
    }
  }
  t.throws(
    () => read('<a>\r\n <b>\r\n </c></a>'),
    /line 3, column 4: expected the end of "b", not of "c"/,
  )
})

t.test('every other well-formed document is read', async (t) => {
  for (const [xml, body] of [
    ['<?xml version = \'1.1\' encoding = "utf-8" standalone="no" ?><a>x</a>', { a: 'x' }],
    [
      '<?xml-stylesheet href="a\'b"?><!---->\n<!DOCTYPE a PUBLIC "-//x//y" \'a>[b\'><a>x</a><?p?> ',
      { a: 'x' },
    ],
    ['<!DOCTYPE a SYSTEM "absent.dtd" ><a>x<?p it\'s ? > ?>y</a >', { a: 'xy' }],
    ['<a b = ">/" c=\'"\'\n/>', { a: { b: '>/', c: '"' } }],
    [
      '<a b="1\t2\r\n3&#9;&#10;">x\r\ny\rz&#13;</a>',
      { a: { b: '1 2 3\t\n', '#text': 'x\ny\nz\r' } },
    ],
    ['<a>]]<!---->>]]]<![CDATA[]]]]><![CDATA[]]>&#x0000041;</a>', { a: ']]>]]]]]A' }],
    ['<é·\u{10000} \u1680\ufeff="1"/>', { 'é·\u{10000}': { '\u1680\ufeff': '1' } }],
    ['<: a:="1" :b="2">x</:>', { ':': { 'a:': '1', ':b': '2', '#text': 'x' } }],
    [
      '<constructor prototype="1"><toString/></constructor><!---->',
      { constructor: { prototype: '1', toString: null } },
    ],
    [`<a ${Array.from({ length: 20 }, (_, i) => `xmlns:p${i}="u"`).join(' ')}>x</a>`, { a: 'x' }],
  ]) {
    t.equal(JSON.stringify(read(xml)), JSON.stringify(body), JSON.stringify(xml))
  }
})

t.test('attributes and types follow the dialect', async (t) => {
  const xsi = 'http://www.w3.org/2001/XMLSchema-instance'
  for (const [xml, a] of [
    ['<a type="mobile">555</a>', { type: 'mobile', '#text': '555' }],
    ['<a type="integer" unit="kg">3</a>', { unit: 'kg', '#text': 3 }],
    ['<a type="double">1e3</a>', 1000],
    ['<a type="date"><b>1</b></a>', { type: 'date', b: '1' }],
    ['<a type="binary" encoding="base64">aGk=\n</a>', 'aGk=\n'],
    ['<a type="array" n="2"><x>1</x><y nil="true"/><z/></a>', ['1', null, null]],
    ['<a type="array"><i>1</i></a><a type="array"/>', [['1'], []]],
    ['<a type="hash"/>', {}],
    ['<a id="1"><id>2</id></a>', { id: ['1', '2'] }],
    ['<a>one <b>x</b> two</a>', { b: 'x', '#text': 'one  two' }],
    ['<a nil="false" xml:lang="en" xmlns="urn:x">x</a>', 'x'],
    [`<a xmlns:i="${xsi}" i:nil="1"/>`, null],
    [`<a xmlns:i="${xsi}"><b i:type="int" i:nil="false">1</b></a>`, { b: '1' }],
    ['<a xmlns:xsi="urn:other" xsi:nil="true"/>', { nil: 'true' }],
  ]) {
    t.strictSame(inside(xml), { a }, xml)
  }
  for (const xml of [
    '<a type="boolean">yes</a>',
    '<a type="float">NaN</a>',
    '<a type="float">1e999</a>',
    '<a type="integer">0x10</a>',
    '<a type="symbol"/>',
    '<a type="array">x</a>',
    '<a type="hash">x</a>',
    '<a type="string"><b/></a>',
  ]) {
    t.throws(() => inside(xml), { status: 400, message: /^Invalid XML at \/hash\/a: / }, xml)
  }
})

t.test('unwrap says which roots are wrappers', async (t) => {
  t.strictSame(read('<order><a>1</a></order>', { unwrap: ['order'] }), { a: '1' })
  t.strictSame(read('<hash><a>1</a></hash>', { unwrap: ['order'] }), { hash: { a: '1' } })
  t.strictSame(read('<any>\n</any>', { unwrap: true }), {})
  t.strictSame(read('<objects type="array"><o>1</o></objects>', { unwrap: [] }), ['1'])
  t.strictSame(read('<objects><o>1</o></objects>'), { objects: { o: '1' } })
})

t.test('text stays text when written', async (t) => {
  t.equal(
    write({ 'a b': '</a>&\0\ud800', big: 5n, n: new Number(1) }).split('\n')[1],
    '<hash><a_x0020_b>&lt;/a&gt;&amp;\ufffd\ufffd</a_x0020_b><big>5</big><n type="integer">1</n></hash>',
  )
  t.match(xmlWriter(true)({ first_name: 1, _id: 2 }, 'my_root'), /<my-root><first-name .*<_id /)
})
