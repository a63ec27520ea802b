import { createRequire } from 'node:module'

/**
 * Loads the copy of a package that restmap uses. NestJS pins a Fastify of its own in
 * bench/node_modules, which a plain import would find first.
 */
export const requireFromRoot = createRequire(new URL('../../package.json', import.meta.url))
