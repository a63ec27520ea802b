import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import t from 'tap'
import { openShop } from '../examples/helpers.js'

const redocly = createRequire(import.meta.url).resolve('@redocly/cli/bin/cli.js')

t.test("Redocly's recommended rules find no error in the shop's document", async (t) => {
  const { guest } = await openShop(t)
  const { stdout, stderr, status } = spawnSync(
    process.execPath,
    [redocly, 'lint', 'shop.json', '--extends=recommended', '--format=json'],
    {
      cwd: t.testdir({ 'shop.json': (await guest('GET /docs/json')).body }),
      // Without these two, it uses the network.
      env: { REDOCLY_TELEMETRY: 'off', REDOCLY_SUPPRESS_UPDATE_NOTICE: 'true' },
      encoding: 'utf8',
    },
  )
  t.equal(status, 0, 'it passes', { stderr })
  t.strictSame(
    JSON.parse(stdout).problems.filter(({ severity }) => severity === 'error'),
    [],
  )
})
