import { pointerTo } from '../../lib/errors/field-error.js'
import { Invalid } from '../../lib/errors/invalid.js'
import { isFields } from '../../lib/support/objects.js'
import { allBranches } from './narrow.js'
import type { Shape } from './shape.js'

/**
 * Refuses a body that plainly means to give params, but of which the schema would keep nothing.
 * Where every key is optional, a PATCH would otherwise do nothing and answer 200.
 */
export function refuseUnusable(
  body: unknown,
  shape: Shape | undefined,
  variables: readonly string[],
): void {
  if (body === undefined) return
  const declares = (key: string): boolean => !!allBranches(shape!).at(key)

  if (isFields(body)) {
    if (shape?.preprocessed) return // the app's code may unwrap it
    const [wrapper, second] = Object.keys(body)
    if (!shape || wrapper === undefined || second !== undefined || declares(wrapper)) return
    const inner = body[wrapper]
    if (!isFields(inner) || !Object.keys(inner).some(declares)) return
    throw invalid(
      [wrapper],
      'is not a field. Send its fields at the top level: in XML, under <hash>',
    )
  }

  // Bytes, or what a parser made of them, are for `request.body`.
  if (typeof body === 'object' && !Array.isArray(body)) return
  const onlyPath = shape && [...allBranches(shape).keys].every((key) => variables.includes(key))
  if (onlyPath) return
  throw invalid(
    [],
    `must be an object of fields, not ${Array.isArray(body) ? 'a list' : 'a single value (check Content-Type)'}`,
  )
}

function invalid(path: string[], detail: string): Invalid {
  return new Invalid({}, { errors: [{ detail, pointer: pointerTo(path) }] })
}
