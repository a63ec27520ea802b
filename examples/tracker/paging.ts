import type { Context } from 'restmap'
import { z } from 'zod'

export const paging = z.object({
  page: z.int32().min(1).default(1),
  perPage: z.int().min(1).max(100).default(20),
})

/** Reads one page, and links to those beside it. `name` is the list's action, for `urlFor`. */
export async function paged<Row>(
  { params, request, reply }: Context<typeof paging>,
  name: string,
  read: (limit: number, offset: number) => Promise<Row[]>,
) {
  const { page, perPage } = params
  const rows = await read(perPage + 1, (page - 1) * perPage) // one more shows whether a page follows
  const link = (rel: string, page: number) =>
    `<${request.server.urlFor(name, { ...params, page })}>; rel="${rel}"`
  const links = []
  if (page > 1) links.push(link('prev', page - 1))
  if (rows.length > perPage) links.push(link('next', page + 1))
  if (links.length > 0) reply.header('link', links.join(', '))
  return rows.slice(0, perPage)
}
