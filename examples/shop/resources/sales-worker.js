import { parentPort, workerData } from 'node:worker_threads'
import Sqlite from 'libsql'

const db = new Sqlite(workerData)
db.exec('pragma busy_timeout = 30000; pragma query_only = on')

const sales = db.prepare(`
  select productId, name, sum(quantity) as units, sum(totalCents) as revenueCents
  from purchases join products on products.id = productId
  where cancelledAt is null and date(createdAt) between ? and ?
  group by productId
  order by revenueCents desc, productId
`)

parentPort.on('message', ({ from = '0000-01-01', to = '9999-12-31' }) => {
  parentPort.postMessage(sales.all(from, to))
})
