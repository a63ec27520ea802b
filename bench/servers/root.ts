import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'

// This file runs from bench/dist/servers/.
const { resolve } = createRequire(new URL('../../../package.json', import.meta.url))

/**
 * Imports the copy of a package that restmap uses. NestJS pins a Fastify of its own in
 * bench/node_modules, which a plain import would find first.
 */
export const importFromRoot = async <T>(name: string): Promise<T> =>
  (await import(pathToFileURL(resolve(name)).href)).default
