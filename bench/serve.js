// Runs one server: node bench/serve.js PEER APP [PORT]
// A file in servers/ exports `apps`, its set-ups by name, and `listen`, which starts one of them.

const [peer, app, port = 0] = process.argv.slice(2)
const { apps, listen } = await import(`./servers/${peer}.js`)
if (!apps[app]) throw new Error(`${peer} has no app "${app}". It has ${Object.keys(apps)}.`)

const imported = performance.now()
const server = await listen(apps[app], { host: '127.0.0.1', port: Number(port) })
const listening = performance.now()
// Connections idle while other servers take their turns, and Node would close them after 5 s.
server.keepAliveTimeout = 600_000

if (process.send) {
  process.on('message', () => {
    const { user, system } = process.cpuUsage()
    process.send({ cpu: user + system, rss: process.memoryUsage.rss() })
  })
  // So no server outlives the harness. A signal would lose the CPU profile.
  process.on('disconnect', () => process.exit())
  process.send({ port: server.address().port, readyMs: listening - imported, startMs: listening })
} else {
  console.log(`http://127.0.0.1:${server.address().port}`)
}
