import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { test } from 'node:test'
import { buy, DECLINED, CARD, openShop } from '../examples/helpers.js'
import { listen } from '../helpers.js'
import { browser } from './chromium.js'

async function visit(t, username?) {
  const page = await browser.newPage()
  page.setDefaultTimeout(60_000)
  const errors = []
  page.on('pageerror', (error) => errors.push(error))
  t.after(() => page.close())
  const shop = await openShop(t)
  t.after(() => assert.deepEqual(errors, []))
  const url = await listen(shop.app)

  const click = (name, within = page) => within.getByRole('button', { name, exact: true }).click()
  const ui = {
    ...{ page, shop, url, click },
    see: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    card: (name) => page.getByRole('article').filter({ hasText: name }),
    buttons: async () => [...new Set(await page.getByRole('button').allTextContents())].sort(),
    async submit(button, fields) {
      const dialog = page.getByRole('dialog')
      for (const [label, value] of Object.entries(fields)) {
        await dialog.getByLabel(label).filter({ visible: true }).fill(value)
      }
      await click(button, dialog)
    },
  }
  await page.goto(url)
  await ui.see('2 products')
  if (username) {
    await click('Sign in')
    await ui.submit('Sign in', { Username: username, Password: 'password' })
    await ui.see(`Signed in as ${username}`)
  }
  return ui
}

test('a guest browses, searches and pages, and is offered nothing else', async (t) => {
  const { page, shop, see, click, submit, buttons } = await visit(t)
  assert.deepEqual(await buttons(), ['Sign in'])
  await page.getByRole('searchbox').fill('caf')
  await see('1 product')
  assert.deepEqual(await page.locator('h3').allTextContents(), ['Café mug'])

  for (let n = 1; n <= 8; n++)
    await shop.admin('POST /products', { name: `Tin ${n}`, priceCents: 1 })
  await page.getByRole('searchbox').fill('')
  await click('Next')
  await see('Tin 8')
  assert.deepEqual(await buttons(), ['Previous', 'Sign in'])

  await click('Sign in')
  await submit('Sign in', { Username: 'admin', Password: 'wröng' })
  await page.getByRole('alert').waitFor()
  await click('Cancel')
  assert.deepEqual(await buttons(), ['Previous', 'Sign in'])
})

test('a shopper is declined, then buys, then signs out', async (t) => {
  const { page, see, click, card, submit, buttons } = await visit(t, 'shopper')
  assert.deepEqual(await buttons(), ['Buy', 'Sign out'])
  await click('Buy', card('Green tea'))
  await submit('Pay', { Quantity: '2', 'Test card': DECLINED })
  await see('The card was declined.')
  await submit('Pay', { 'Test card': CARD })
  await see('Paid $17.00 for Green tea.')
  await see('3 in stock')
  await page.getByRole('cell', { name: '$17.00' }).waitFor()

  await click('Sign out')
  await page.getByRole('button', { name: 'Sign in' }).waitFor()
  assert.equal(await page.locator('td').count(), 0)
})

test('a cancelled purchase is shown as refunded', async (t) => {
  const { page, shop, see } = await visit(t, 'shopper')
  await buy(shop.shopper)
  await shop.shopper('POST /purchases/1/cancel')
  await page.getByRole('searchbox').fill('green')
  await see('Refunded')
})

test('the server refuses a control that the page had hidden', async (t) => {
  const { page, shop, click, submit } = await visit(t, 'shopper')
  await page.locator('#add').evaluate((button) => (button.hidden = false))
  await click('Add a product')
  const response = page.waitForResponse((response) => response.request().method() === 'POST')
  await submit('Save', { Name: 'Free tea', Price: '0.01' })
  assert.equal((await response).status(), 403)
  assert.equal((await shop.rows('products')).length, 2)
})

test("an admin's edit does not overwrite a newer one", async (t) => {
  const { page, shop, see, click, card, submit } = await visit(t, 'admin')
  await click('Edit', card('Green tea'))
  await page.getByRole('dialog').waitFor()
  await shop.admin('PATCH /products/1', { stock: 77 })
  await submit('Save', { Price: '19.99' })
  await see('It has changed since you opened it.')
  await click('Cancel')
  await see('77 in stock')

  await click('Edit', card('Green tea'))
  await submit('Save', { Price: '19.99' })
  await see('Saved Green tea.')
  assert.deepEqual(
    (await shop.rows('products')).map((row) => row.priceCents),
    [1999, 1999],
  )

  page.once('dialog', (dialog) => dialog.accept())
  await click('Delete', card('Café mug'))
  await see('1 product')
})

test('markup in data stays text, from the form to the CSV', async (t) => {
  const { page, see, click, card, submit } = await visit(t, 'admin')
  const name = '=<img src=x><i>tea</i>'
  await click('Add a product')
  await submit('Save', { Name: name, Description: '<i>hot</i>', Price: '1.10', Stock: '1' })
  await click('Buy', card(name))
  await see(`Buy ${name}`)
  await submit('Pay', {})
  await see(`Paid $1.10 for ${name}`)
  assert.equal(await page.getByRole('cell', { name }).count(), 2)
  assert.equal(await page.locator('img, i').count(), 0)

  const download = page.waitForEvent('download')
  await click('Download CSV')
  assert.ok(readFileSync(await (await download).path(), 'utf8').includes(`3,"'${name}",1,110`))
})

test('Swagger UI lists the actions', async (t) => {
  const { page, see } = await visit(t)
  await page.getByRole('link', { name: 'API docs' }).click()
  await see('Buy a product')
})
