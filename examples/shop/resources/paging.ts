import type { SelectQueryBuilder } from 'kysely'
import { z } from 'zod'

export const paging = z.object({
  page: z.int().min(1).max(1_000_000).default(1),
  perPage: z.int().min(1).max(100).default(20),
})

export const pageOf = (item: z.ZodType) =>
  z.object({ items: z.array(item), page: z.int(), perPage: z.int(), total: z.int() })

export async function paginate<Tables, Name extends keyof Tables, Row>(
  query: SelectQueryBuilder<Tables, Name, Row>,
  { page, perPage }: z.infer<typeof paging>,
) {
  const items = await query
    .limit(perPage)
    .offset((page - 1) * perPage)
    .execute()
  const { total } = await query
    .clearSelect()
    .clearOrderBy()
    .select((eb) => eb.fn.countAll().as('total'))
    .$castTo<{ total: number }>()
    .executeTakeFirstOrThrow()
  return { items, page, perPage, total }
}
