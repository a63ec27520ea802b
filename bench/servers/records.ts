// The data of the jobs on rows, unions and a large body. What a caller may see is made first, and is
// the answer that the harness expects. The stored form adds the columns that must not go out.

const COUNT = 100
const NAMES = ['Ada Okafor', 'Li Wei', 'José Muñoz', 'Priya Raman', 'Tom Berg']
const TITLES = ['Refund', 'Parcel arrived damaged', 'Cannot sign in after changing my address']
const TEXTS = [
  'Thanks, that worked.',
  'The hinges in the second box are 35 mm, and the order says 40 mm. Can you send the right ones?',
  'Hello,\nthe tracking page has said "out for delivery" since Monday. Nobody has called, and there ' +
    'is no card in the letterbox. We need the parts on site by Friday, so please ask the carrier.',
]

const pick = <T>(values: T[], index: number) => values[index % values.length]!
const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index))
const timeAt = (index: number) => new Date(Date.UTC(2031, 3, 5) + index * 3_917_123).toISOString()

/** A driver decodes its strings from bytes, so none is a rope that V8 has yet to join. */
const decoded = <T>(value: T): T => JSON.parse(JSON.stringify(value))

const person = (i: number) => ({
  id: 500 + (i % 37),
  name: pick(NAMES, i),
  avatarUrl: i % 4 === 0 ? null : `https://cdn.example.com/avatars/${500 + (i % 37)}.png`,
})

const ticket = (i: number) => ({
  id: 81_000 + i,
  reference: `TCK-2031-${4000 + i}`,
  title: pick(TITLES, i),
  description: i % 5 === 0 ? null : pick(TEXTS, i >> 1),
  status: pick(['open', 'pending', 'closed'], i >> 2),
  urgent: i % 7 === 0,
  replies: i % 12,
  refund: i % 3 === 0 ? 10.25 + i : null,
  createdAt: timeAt(i),
  author: person(i),
})

const DETAILS = [
  (i: number) => ({ type: 'comment', text: pick(TEXTS, i), editedAt: i % 8 ? null : timeAt(i) }),
  (i: number) => ({ type: 'payment', amount: 10.25 + i, currency: 'EUR' }),
  (i: number) => ({ type: 'shipment', carrier: 'Parcelway', tracking: i % 3 ? `PW${i}GB` : null }),
  (i: number) => ({ type: 'status', from: 'open', to: pick(['pending', 'closed'], i >> 2) }),
]

const event = (i: number) => ({
  id: 9000 + i,
  ...pick(DETAILS, i)(i),
  at: timeAt(i),
  actor: person(i),
})

const withPassword = (user: { id: number }) => ({
  ...user,
  passwordHash: `$2b$12$${String(user.id).padEnd(53, 'x')}`,
})

export const shownPage = () => ({ total: 4211, page: 1, rows: times(COUNT, ticket) })

export function storedPage() {
  const { rows, ...page } = shownPage()
  const stored = rows.map((row) =>
    Object.assign(decoded({ ...row, author: withPassword(row.author), staffNote: 'Call first.' }), {
      createdAt: new Date(row.createdAt),
    }),
  )
  return { ...page, rows: stored }
}

export const shownEvents = () => times(COUNT, event)

export const storedEvents = () =>
  decoded(
    shownEvents().map((item) => ({ ...item, actor: withPassword(item.actor), ip: '192.0.2.7' })),
  )

const address = (i: number) => ({
  street: `${1 + i} Foundry Lane`,
  unit: i % 3 === 0 ? `Unit ${i}` : null,
  city: pick(['London', 'Leeds', 'Newcastle upon Tyne'], i),
  country: 'GB',
})

export const batch = (count: number) => ({
  source: 'helpdesk-export',
  entries: times(count, (i) => ({
    reference: `TCK-2031-${4000 + i}`,
    priority: 1 + (i % 5),
    assignee: i % 3 === 1 ? null : person(i + 1),
    address: i % 4 === 2 ? null : address(i),
    event: event(i),
  })),
})
