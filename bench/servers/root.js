import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'

const { resolve } = createRequire(new URL('../../package.json', import.meta.url))

/**
 * Imports the copy of a package that restmap uses. NestJS pins a Fastify of its own in
 * bench/node_modules, which a plain import would find first.
 */
export const importFromRoot = async (name) => (await import(pathToFileURL(resolve(name)))).default
