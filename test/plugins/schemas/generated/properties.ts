// What must hold for every schema. The suite runs these briefly, and `npm run fuzz` at length.

import assert from 'node:assert/strict'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { inspect, isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { createApp } from 'restmap'
import { call, FORM, JSON_TYPE, XML } from '../../../helpers.js'
import { LIBRARIES, unboxed } from './libraries.js'
import { asForm, asXml, dice, sample, SECRET, spoiled } from './samples.js'
import { anyShapes, asOnTheWire, has, objectShapes } from './shapes.js'

const throwsOfDice = fc.array(dice, { minLength: 1, maxLength: 4 })
const junk = fc.constantFrom(null, 'junk', 7.5, true, [], [null], [[1]])

const show = (value) => inspect(value, { depth: null, breakLength: Infinity, compact: true })

function agree(got, expected, given) {
  assert(
    isDeepStrictEqual(got, expected),
    `${given}\n  gave ${show(got)}\n  not  ${show(expected)}`,
  )
}

function schemaFor(library, shape, check?) {
  try {
    return library.write(shape, check)
  } catch (error) {
    // ArkType refuses a union whose branches overlap and transform.
    fc.pre(!/unordered union/.test(error.message))
    throw error
  }
}

async function withApp(resource, use) {
  const app = await createApp({ logger: false })
  try {
    await app.resources({ '/': resource }).ready()
    await use(app)
  } finally {
    await app.close()
  }
}

/** `send(method, type, payload)` gives the action's `params`, or the error's status. */
function withParams(params, methods, use) {
  let got
  const each = (value) => Object.fromEntries(methods.map((method) => [method, value]))
  const resource = { schemas: each({ params }), ...each(({ params }) => void (got = params)) }
  return withApp(resource, (app) =>
    use(async (method, type, payload) => {
      const { statusCode } = await call(app, `${method} /`, { 'content-type': type }, payload)
      return statusCode === 204 ? unboxed(got) : statusCode
    }),
  )
}

function bodiesOf(value, plain) {
  const typed = [
    [JSON_TYPE, JSON.stringify(value)],
    [XML, asXml(value, true)],
  ]
  return plain ? [...typed, [FORM, asForm(value)], [XML, asXml(value, false)]] : typed
}

const paramsAreTheLibrarys = (library) =>
  fc.asyncProperty(objectShapes, throwsOfDice, junk, async (shape, throws, junk) => {
    const schema = schemaFor(library, shape)
    const judge = library.judge(schemaFor(library, asOnTheWire(shape)))
    await withParams(schema, ['put'], async (send) => {
      for (const rolls of throws) {
        const { clean, planted, plain } = sample(shape, rolls)
        const expected = await judge(clean, sample(shape, rolls, { fill: true }).clean)
        for (const [type, body] of bodiesOf(planted, plain))
          agree(await send('PUT', type, body), expected, body)

        const bad = spoiled(clean, rolls, junk)
        // A body of null is no body.
        if (bad !== null && (await judge(bad)) === 422)
          agree(await send('PUT', JSON_TYPE, JSON.stringify(bad)), 422, JSON.stringify(bad))
      }
    })
  })

const hasDefaults = (shape) => has(shape, ({ presence }) => presence === 'default')
const transforms = (shape) => has(shape, ({ kind }) => kind === 'transform')
// The others are refused at start-up.
const patchable = objectShapes.filter(
  (shape) => !(shape.kind === 'transform' && hasDefaults(shape)),
)

const patchIsPut = (library) =>
  fc.asyncProperty(patchable, throwsOfDice, (shape, throws) =>
    withParams(schemaFor(library, shape), ['put', 'patch'], async (send) => {
      for (const rolls of throws) {
        const whole = sample(shape, rolls, { everyKey: true })
        for (const [type, body] of bodiesOf(whole.planted, whole.plain))
          agree(await send('PATCH', type, body), await send('PUT', type, body), `PATCH ${body}`)

        if (transforms(shape)) continue
        const { clean, planted } = sample(shape, rolls)
        const body = JSON.stringify(planted)
        agree(await send('PATCH', JSON_TYPE, body), clean, `PATCH ${body}`)
      }
    }),
  )

const secretsStayIn = (library) =>
  fc.asyncProperty(anyShapes, throwsOfDice, (shape, throws) => {
    let result
    // In a list, since a bare text or null would be sent as it is.
    const root = shape.kind === 'or' && shape.of.fields ? shape : { kind: 'tuple', items: [shape] }
    const schemas = { get: { response: schemaFor(library, root) } }
    const resource = { schemas, get: () => result, post: ({ body }) => body }
    return withApp(resource, async (app) => {
      for (const rolls of throws) {
        const { clean, planted } = sample(root, rolls, { hide: true })
        if (planted === null) continue
        result = planted
        const given = `the result ${show(planted)}`
        const json = await call(app, 'GET /')
        const xml = await call(app, 'GET /', { accept: XML })
        for (const { body } of [json, xml])
          assert(!body.includes(SECRET), `${given}\n  leaked in ${body}`)
        agree(json.json(), clean, given)
        const readBack = await call(app, 'POST /', { 'content-type': XML }, xml.body)
        agree(readBack.json(), clean, `${given}, in XML`)
      }
    })
  })

const CHECKS = {
  passes: () => true,
  fails: () => false,
  throws: () => assert.fail('down'),
  passesLater: async () => true,
  rejects: async () => assert.fail('down'),
  rejectsLater: () => nextTurn().then(() => assert.fail('down')),
}

function nothingGoesUnhandled(library) {
  // The others would drop a check's promise themselves, before restmap could see it.
  const names = Object.keys(CHECKS).slice(0, library.name === 'zod' ? undefined : 3)
  const checks = fc.array(fc.constantFrom(...names), { minLength: 1, maxLength: 3 })
  const anyJunk = fc.oneof(junk, fc.jsonValue({ maxDepth: 2 }))

  return fc.asyncProperty(
    objectShapes,
    throwsOfDice,
    anyJunk,
    checks,
    fc.boolean(),
    async (shape, throws, junk, checks, $async) => {
      let [calls, serving, broke] = [0, false, false]
      function check() {
        if (!serving) return true
        const name = checks[calls++ % checks.length]
        broke ||= /throws|rejects/.test(name)
        return CHECKS[name]()
      }
      const written = schemaFor(library, shape, check)
      const schema = $async && !written['~standard'] ? { ...written, $async } : written

      const unhandled = await rejectionsDuring(() =>
        withParams(schema, ['put'], async (send) => {
          serving = true
          for (const rolls of throws) {
            const { planted } = sample(shape, rolls)
            for (const value of [planted, spoiled(planted, rolls, junk)])
              for (const [type, body] of bodiesOf(value, true)) {
                const outcome = await send('PUT', type, body)
                assert(outcome !== 500 || broke, `${body}\n  gave a 500, though no check threw`)
              }
          }
        }),
      )
      agree(unhandled, [], 'Listening for unhandled rejections')
    },
  )
}

/** Stands in for the test runner's listeners, so that a rejection fails a case that can be shrunk. */
async function rejectionsDuring(work) {
  const [reasons, listeners] = [[], process.listeners('unhandledRejection')]
  process.removeAllListeners('unhandledRejection')
  process.on('unhandledRejection', (reason) => reasons.push(String(reason)))
  try {
    await work()
    await nextTurn()
    await nextTurn()
    return reasons
  } finally {
    process.removeAllListeners('unhandledRejection')
    for (const listener of listeners) process.on('unhandledRejection', listener)
  }
}

const RULES = {
  "params is the library's output less undeclared keys, in every format": paramsAreTheLibrarys,
  'PATCH is PUT, less the defaults of absent keys': patchIsPut,
  'a response has every declared field, and no secret': secretsStayIn,
  'no input leaves a rejection unhandled': nothingGoesUnhandled,
}

export const PROPERTIES = Object.entries(RULES).flatMap(([rule, propertyFor]) =>
  LIBRARIES.map((library) => ({
    name: `${library.name}: ${rule}`,
    library,
    property: propertyFor(library),
  })),
)
