// Good inputs to start from, and the pieces of each syntax to splice into them.

export interface Corpus {
  samples: string[]
  tokens: string[]
}

/** The tokens are separated by white space, and `␣` stands for a space within one. */
function corpus(samples: string[], tokens: string): Corpus {
  const list = tokens.split(/\s+/).map((token) => token.replaceAll('␣', ' '))
  return { samples, tokens: list }
}

export const XML = corpus(
  [
    '<a/>',
    '<hash><name>Ada</name><count type="integer">3</count><tags><tag>a</tag></tags></hash>',
    '<?xml version="1.0" encoding="UTF-8"?>\n<hash>\n  <name>a &amp; b &#233;</name>\n</hash>\n',
    '<hash><name>n</name><items type="array"><i><sku>s</sku><price>1.5</price></i></items></hash>',
    '<hash><name>n</name><on type="boolean">true</on><note nil="true"/><extra a="1"/></hash>',
    '<objects type="array"><object type="float">1e3</object><object type="hash"/></objects>',
    `<p:a xmlns:p="urn:p" xsi:nil='false' id="&quot;">x<b/>y<b c="d">z</b><_x0020_/></p:a>`,
    '<!DOCTYPE a PUBLIC "-//p" "a.dtd"><!-- c --><a><![CDATA[<&]]><?p q?><b-c>é</b-c></a><!---->',
    '<hash><__proto__><polluted>1</polluted></__proto__><constructor prototype="1"/></hash>',
  ],
  `< > / = " ' & ; : - _ ␣ [ ] ]]> <a> </a> <a/> <b>t</b> <é/> <name/> <child> </child> ␣a="b"
  <![CDATA[ <![CDATA[]]> <![CDATA[x]]> <!-- --> <!--c--> <? ?> <?p?> <?xml <!DOCTYPE␣a> SYSTEM
  &amp; &lt; &#13; &#0; &#x1F600; &#xD800; &nbsp; _x005F_ _x_ ␣type="array" ␣type="integer"
  ␣type="hash" ␣type="string" ␣type="float" ␣type="yaml" ␣type="binary" ␣nil="true" ␣xmlns="u"
  ␣xmlns:xsi="u" ␣standalone="yes" UTF-16 latin1`,
)

export const JSON_TEXT = corpus(
  [
    '{"name":"Ada","count":3,"on":true,"note":null,"tags":["a","b"]}',
    '{"name":"n","items":[{"sku":"s","price":1.5e2}],"child":{"name":"c","child":{"name":"d"}}}',
    '{ "name": "\\u00e9\\n\\ud83d\\ude00", "extra": {"a b": [[], {}, ""], "": -0.1} }',
    '{"_x0020_":" ","a-b_c":"<&>\\r","#text":"t","x:y":{"type":"array","nil":"true"}}',
    '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}},"name":"n"}',
    '[9007199254740993,12345678901234567890123,1e21,"1"]',
  ],
  `{ } [ ] , : " \\ ␣ - _ . e 1 null true [] {} "" [], 1, "a":1, "name":[], "child":{ {"a": \\u0000
  \\ud800 \\" \\\\ \\r _x_ _x0041_ xml xmlns hash objects ]]> &amp;`,
)

export const PAIRS = corpus(
  [
    'name=Ada&count=3&on=true&note=&tags=a&tags=b',
    'name=a+b%20%C3%A9&tags[]=a&items[0][sku]=s&items[0][price]=1.5&items[1][sku]=t',
    'name=n&items[][sku]=s&items[][price]=1&items[][sku]=t&child[name]=c&extra[2024]=3',
    '__proto__[polluted]=1&constructor[prototype][polluted]=1&name=n',
  ],
  `& = [ ] [] [0] [1] [a] [][] [child] [4294967294] [__proto__] % %00 %5B %5D %26 %E9 %C3 %ED%A0%80
  + ; # ? &a=1 &a[]=1 &name=x &id=8 &tags[]= &child[name]=`,
)

export const PATHS = corpus(
  ['plain/7', 'ajv/7.xml', 'zod/a%20b.json/', 'files/a/b.c/d', 'jobs/7:cancel', 'tagged/7?a=1'],
  `/ // . .. /../ %2e %2E%2E %2F %5C \\ : %3A :cancel .xml .json % %00 %25 %C3%A9 %E9 %ED%A0%80 ? #
  ; * {id} + @ a`,
)

const TAGS = corpus(['"v1"', 'W/"v1", "v1-xml"', '*'], '" , W/ * ␣ \\ "v1", -xml')
const DATES = corpus(
  ['Sun, 06 Nov 1994 08:49:37 GMT', 'Sunday, 06-Nov-94 08:49:37 GMT', 'Sun Nov  6 08:49:37 1994'],
  ', - : ␣ 99 00 2100 Feb GMT +0100',
)

export const HEADERS = {
  accept: corpus(
    [
      'application/xml;q=0.9, application/json;q=0.1',
      'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8',
      'text/*; level="a,\\"b"; q=.2, *',
    ],
    ', ; / * */* */*, = " \\ ␣ ;q=0 ;q= ;q=NaN text/xml, +json',
  ),
  'content-type': corpus(
    [
      'application/json; charset=utf-8',
      'application/atom+xml;charset="ISO-8859-1"',
      'application/x-www-form-urlencoded; charset=shift_jis',
      'text/plain; charset=utf-16',
    ],
    '; = " / + , ␣ ;␣ ;charset= +json +xml utf-16be utf-32 utf-7 ascii gbk replacement iso-2022-jp',
  ),
  'content-encoding': corpus(
    ['gzip', 'deflate', 'br', 'identity, x-gzip'],
    ', ␣ ; gzip, ,br deflate identity, GZIP zstd',
  ),
  authorization: corpus(
    [`Basic ${btoa('ada:secret')}`, `basic ${btoa('\xe9:\xff:')}`, 'Basic Og==', 'Bearer a.b.c'],
    '␣ = == + / - _ , A Og 77+9 //// AAAA Basic␣',
  ),
  origin: corpus(['http://localhost', 'null', 'https://[::1]:8'], ': / @ [ ] % . xn-- ␣'),
  'if-match': TAGS,
  'if-none-match': TAGS,
  'if-modified-since': DATES,
  'if-unmodified-since': DATES,
}
