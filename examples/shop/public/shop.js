import { api, dataOf, signIn, signOut } from './api.js'
import { $, ask, element, tableRow } from './dom.js'

const dollars = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' })
const money = (cents) => dollars.format(cents / 100)
const view = { q: '', page: 1, perPage: 9 }
let refreshes = 0

async function refresh() {
  const turn = ++refreshes
  const { user, permissions } = await dataOf(api.get('/session'))
  // This only chooses what to show. The server checks every request by itself.
  const may = (need) => {
    const [resource, action] = need.split('.')
    return permissions[resource]?.includes(action) ?? false
  }
  const [products, purchases, sales] = await Promise.all([
    dataOf(api.get('/products', { params: view })),
    may('Purchases.index')
      ? dataOf(api.get('/purchases', { params: { perPage: 5 } }))
      : { items: [] },
    may('SalesReport.get') ? dataOf(api.get('/reports/sales')) : [],
  ])
  if (turn !== refreshes) return // a slow answer must not draw over a newer one

  $('who').textContent = user ? `Signed in as ${user.username}` : ''
  $('sign-in').hidden = Boolean(user)
  $('sign-out').hidden = !user
  for (const node of document.querySelectorAll('[data-needs]'))
    node.hidden = !may(node.dataset.needs)

  $('products').replaceChildren(...products.items.map((product) => card(product, may)))
  $('count').textContent = `${products.total} ${products.total === 1 ? 'product' : 'products'}`
  $('previous').hidden = view.page === 1
  $('next').hidden = view.page * view.perPage >= products.total
  $('purchases').replaceChildren(...purchases.items.map(purchaseRow))
  $('sales').replaceChildren(
    ...sales.map((row) => tableRow(row.name, row.units, money(row.revenueCents))),
  )
}

function purchaseRow({ productName, createdAt, quantity, totalCents, cancelledAt }) {
  const day = new Date(createdAt).toLocaleDateString(undefined, { dateStyle: 'medium' })
  return tableRow(productName, day, quantity, cancelledAt ? 'Refunded' : money(totalCents))
}

function card(product, may) {
  const { name, description, priceCents, stock } = product
  const button = (label, action, properties) =>
    element('button', { onclick: handler(() => action(product)), ...properties }, label)
  const controls = [
    may('Products.destroy') && button('Delete', remove),
    may('Products.update') && button('Edit', edit),
    may('Purchases.create') && button('Buy', buy, { className: 'primary', disabled: !stock }),
  ]
  return element(
    'article',
    {},
    element('h3', {}, name),
    element('p', {}, description),
    element(
      'div',
      { className: 'facts' },
      element('strong', {}, money(priceCents)),
      element('span', { className: stock ? '' : 'out' }, stock ? `${stock} in stock` : 'Sold out'),
    ),
    element('div', { className: 'actions' }, ...controls.filter(Boolean)),
  )
}

const buy = ({ id, name }) =>
  ask($('buy-dialog'), { name }, async ({ quantity, card }) => {
    const order = { productId: id, quantity: Number(quantity), card: card.replaceAll(' ', '') }
    const { totalCents } = await dataOf(api.post('/purchases', { params: order }))
    return `Paid ${money(totalCents)} for ${name}. The receipt is on its way.`
  })

const productForm = (values, save) =>
  ask($('product-dialog'), values, async ({ price, stock, ...text }) => {
    const product = { ...text, priceCents: Math.round(price * 100), stock: Number(stock) }
    await dataOf(save(product))
    return `Saved ${product.name}.`
  })

async function edit({ id }) {
  const reading = api.get('/products/{id}', { params: { id } })
  const { name, description, priceCents, stock } = await dataOf(reading)
  const headers = { 'if-match': (await reading).response.headers.get('etag') }
  const values = { name, description, price: (priceCents / 100).toFixed(2), stock }
  return productForm(values, (product) =>
    api.put('/products/{id}', { params: { ...product, id }, headers }),
  )
}

async function remove({ id, name }) {
  if (!confirm(`Delete ${name}?`)) return
  await dataOf(api.delete('/products/{id}', { params: { id } }))
  return `Deleted ${name}.`
}

async function download() {
  const csv = await dataOf(api.get('/reports/sales', { headers: { accept: 'text/csv' } }))
  const href = URL.createObjectURL(csv)
  element('a', { href, download: 'sales.csv' }).click()
  URL.revokeObjectURL(href)
}

/** Runs an action, draws the page anew, and shows what the action returned or threw. */
function handler(action) {
  return async (event) => {
    event?.preventDefault()
    try {
      const textContent = await action()
      await refresh()
      Object.assign($('notice'), { className: '', textContent })
    } catch (error) {
      Object.assign($('notice'), { className: 'error', textContent: error.message })
    }
  }
}

const show = (changes) => void Object.assign(view, changes)

$('sign-in').onclick = handler(() =>
  ask($('sign-in-dialog'), {}, ({ username, password }) => signIn(username, password)),
)
$('sign-out').onclick = handler(signOut)
$('add').onclick = handler(() => productForm({}, (params) => api.post('/products', { params })))
$('download').onclick = handler(download)
$('previous').onclick = handler(() => show({ page: Math.max(1, view.page - 1) }))
$('next').onclick = handler(() => show({ page: view.page + 1 }))
$('search').oninput = $('search').onsubmit = handler(() =>
  show({ q: $('search').q.value, page: 1 }),
)

await handler(() => {})()
