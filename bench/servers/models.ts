// The schemas of a large API: 300 shared models in groups of six. Those of a group refer to each
// other in a ring, and each also to one of the first group, which stands for what all have in common.

import {
  boolean,
  choice,
  integer,
  listOf,
  object,
  orNull,
  ref,
  string,
  stringOrNull,
} from './json-schema.js'

const [MODELS, GROUP, ROUTES] = [300, 6, 200]

const idOf = (index: number) => `Model${index}`
const inGroup = (index: number, step: number) => index - (index % GROUP) + ((index + step) % GROUP)

const model = (index: number) => ({
  $id: idOf(index),
  ...object(
    {
      id: { type: 'integer', minimum: 1 },
      name: { type: 'string', minLength: 1, maxLength: 80 },
      note: stringOrNull,
      status: choice('draft', 'live', 'retired'),
      shared: boolean,
      tags: listOf(string),
      [`count${index}`]: integer,
      parent: orNull(ref(idOf(inGroup(index, 1)))),
      children: listOf(ref(idOf(inGroup(index, 2)))),
      owner: ref(idOf((index + 3) % GROUP)),
    },
    ['id', 'name'],
  ),
})

export const sharedModels = () => Array.from({ length: MODELS }, (_, index) => model(index))

/** Spread over the groups, so that every model is in use. */
export const modelRoutes = () =>
  Array.from({ length: ROUTES }, (_, index) => {
    const id = idOf(Math.floor((index * MODELS) / ROUTES))
    return { path: `/models-${index}` as const, body: ref(id), response: ref(id) }
  })

/** Stands for a store, which adds a column that must not go out at two levels. */
export function saveModel(body: unknown) {
  const sent = body as { owner?: object }
  return { ...sent, revision: 3, owner: { ...sent.owner, revision: 8 } }
}
