import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { after } from 'node:test'
import { chromium } from 'playwright-core'

const executablePath =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
    .find(existsSync)
assert.ok(executablePath, 'Put chromium on PATH, or its path in CHROMIUM.')

export const browser = await chromium.launch({
  executablePath,
  args: ['--disable-gpu', '--disable-quic'],
})
after(() => browser.close())
