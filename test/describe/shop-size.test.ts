import t from 'tap'
import { openShop } from '../examples/helpers.js'

t.test("the shop's document has its models, in 30 KB at most", async (t) => {
  const { guest } = await openShop(t)
  const response = await guest('GET /docs/json')
  t.hasProps(response.json().components.schemas, ['Product', 'User', 'Purchase'])
  const bytes = response.rawPayload.length
  t.ok(bytes <= 30 * 1024, `it takes ${bytes} bytes`)
})
