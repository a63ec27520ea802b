// The things of an imagined app that the manual's examples lean on.

declare const app: import('fastify').FastifyInstance

declare class RecordNotFound extends Error {}
declare class Locked extends Error {}
declare class Declined extends Error {}
declare class OutOfStock extends Error {
  left: number
}

interface Transaction {
  order(fields: object): Promise<object>
  findForUpdate(id: unknown): Promise<{ version: number; updatedAt: Date } | undefined>
  update(id: string, fields: object): Promise<object>
  remove(id: string): Promise<void>
}

declare const transaction: import('restmap').Filter

declare const db: Transaction & {
  find(id: unknown): Promise<{ version: number; updatedAt: Date } | undefined>
  findUser(
    name: string,
  ): Promise<{ id: string; role: string; salt: Buffer; hash: Buffer } | undefined>
  orders(signal: AbortSignal, after?: number): AsyncIterable<{ id: number }>
  transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T>
}

interface Page {
  capture(id: string, signal: AbortSignal): Promise<Buffer>
  clear(): Promise<void>
  close(): Promise<void>
}

declare class PdfReport {
  get(): Promise<Buffer>
  close(): Promise<void>
}

declare function checkPassword(
  name: string,
  password: string,
): Promise<{ id: string; role: string } | undefined>
declare const browser: { newPage(): Promise<Page> }
declare const tracker: { send(error: Error, url: string): void }
declare const YAML: { parse(text: string): unknown; stringify(value: unknown): string }
declare function renderPdf(id: string): Buffer
