declare module 'fastify-xml-body-parser' {
  import type { X2jOptions } from 'fast-xml-parser'
  import type { FastifyPluginCallback } from 'fastify'

  const plugin: FastifyPluginCallback<X2jOptions & { validate?: boolean }>
  export default plugin
}
