import os from 'node:os'
import { BENCH, ROOT, versionOf } from './prepare.js'

const versions = (folder: URL, ...names: string[]) =>
  names.map((name) => [name, versionOf(name, folder)] as const)

/** What a reader needs to repeat a run. */
export const describeSetting = () => ({
  date: new Date().toISOString().slice(0, 10),
  cpu: os.cpus()[0]?.model.trim() ?? 'unknown CPU',
  cores: os.availableParallelism(),
  memoryGb: Math.round(os.totalmem() / 2 ** 30),
  system: `${os.type()} ${os.arch()}`,
  node: process.versions.node,
  versions: Object.fromEntries([
    ...versions(ROOT, 'fastify', '@fastify/basic-auth'),
    ...versions(BENCH, 'zod', 'fastify-type-provider-zod', '@fastify/formbody', 'qs'),
    ...versions(BENCH, 'fast-xml-parser', 'fastify-xml-body-parser'),
    ...versions(BENCH, 'hono', '@hono/node-server', '@nestjs/core', 'express'),
  ]),
})

export type Setting = ReturnType<typeof describeSetting>
