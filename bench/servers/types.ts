import type { Server } from 'node:http'

export interface Address {
  host: string
  port: number
}

/** Adds a route to an app, with whatever that route needs. */
export type SetUp<App> = (app: App) => unknown

/** A framework's file: its routes by name, and a way to serve some of them from one app. */
export interface ServerModule {
  routes: Record<string, unknown>
  listen(setUps: unknown[], address: Address): Promise<Server>
}
