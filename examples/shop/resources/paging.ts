import type { SelectQueryBuilder } from 'kysely'
import { z } from 'zod'

export const paging = z.object({
  page: z.int().min(1).max(1_000_000).default(1),
  perPage: z.int().min(1).max(100).default(20),
})

const count = z.object({ total: z.int() })

export const pageOf = <Item extends z.ZodType>(item: Item) =>
  z.object({ items: z.array(item), page: z.int(), perPage: z.int(), total: z.int() })

export async function paginate<Tables, Name extends keyof Tables, Row>(
  query: SelectQueryBuilder<Tables, Name, Row>,
  { page, perPage }: z.infer<typeof paging>,
) {
  const items = await query
    .limit(perPage)
    .offset((page - 1) * perPage)
    .execute()
  const counted = await query
    .clearSelect()
    .clearOrderBy()
    .select((eb) => eb.fn.countAll().as('total'))
    .executeTakeFirstOrThrow()
  // Kysely cannot work out a row's type while the table is generic.
  return { items, page, perPage, ...count.parse(counted) }
}
