import { fileURLToPath } from 'node:url'
import fastifyStatic from '@fastify/static'
import { build } from 'esbuild'
import type { FastifyInstance } from 'fastify'

/** Serves the page. It has no build step, so a route here gives it `restmap/client`. */
export async function page(app: FastifyInstance) {
  await app.register(fastifyStatic, {
    root: fileURLToPath(new URL('public', import.meta.url)),
    wildcard: false,
  })

  let script: Promise<string> | undefined
  app.get('/restmap-client.js', { schema: { hide: true } }, (_request, reply) => {
    reply.type('text/javascript; charset=utf-8')
    return (script ??= bundleClient())
  })
}

async function bundleClient() {
  const entryPoints = [fileURLToPath(import.meta.resolve('restmap/client'))]
  const { outputFiles } = await build({ entryPoints, bundle: true, format: 'esm', write: false })
  return outputFiles[0]!.text
}
