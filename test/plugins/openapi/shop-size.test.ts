import t from 'tap'
import { openShop } from '../../examples/helpers.js'

t.test(
  "the shop's document has its models, and takes no more than 30 KB for every 17 operations",
  async (t) => {
    const { guest } = await openShop(t)
    const response = await guest('GET /docs/json')
    const { components, paths } = response.json()
    t.hasProps(components.schemas, ['Product', 'User', 'Purchase'])
    const [bytes, operations] = [
      response.rawPayload.length,
      Object.values(paths).flatMap(Object.keys).length,
    ]
    t.ok(bytes / operations <= 30_000 / 17, `${operations} operations take ${bytes} bytes`)
  },
)
