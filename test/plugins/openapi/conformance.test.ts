import t from 'tap'
import { openAwkward } from './conformance/awkward.js'
import { conforms } from './conformance/check.js'

t.setTimeout(300_000)

const dialects = {
  'by default': {},
  'with its own XML options': { xml: { dasherize: true, unwrap: ['request'], root: 'answer' } },
}

for (const version of ['3.0.3', '3.1.0']) {
  for (const [name, options] of Object.entries(dialects)) {
    t.test(`an awkward app does what its ${version} document says, ${name}`, async (t) => {
      const { app, arrived } = await openAwkward(t, version, options)
      await conforms(t, app, { rounds: 4, arrived })
    })
  }
}
