// One action as an OpenAPI operation.

import { errorFor } from '../../lib/errors/convert.js'
import { type Endpoint, filtersOf } from '../../lib/map/endpoint.js'
import { covers } from '../../lib/map/filter.js'
import type { Fields } from '../../lib/support/objects.js'
import { Access } from '../authorize/access.js'
import { CONDITIONAL } from '../conditional.js'
import type { Components } from './components.js'
import { errorCodes, errorContent } from './errors.js'
import { type DescribedInputs, describeInputs } from './inputs.js'
import { describeSuccesses } from './successes.js'

export interface Operation extends DescribedInputs {
  responses: Record<string, Fields>
}

/** @param share puts a response among the document's components, under the first name that is free */
export function operationOf(
  endpoint: Endpoint,
  id: string,
  components: Components,
  share: (names: string[], response: Fields) => Fields,
): Operation {
  const { action, method } = endpoint
  const name = pascalCase(id)
  const { parameters, requestBody } = describeInputs(endpoint, components, name)
  const responses = describeSuccesses(endpoint, components, name)

  const isConditional = filtersOf(endpoint).some(
    (filter) => CONDITIONAL in filter && covers(filter, action, method),
  )
  if (isConditional) {
    const header = method === 'GET' ? 'If-None-Match' : 'If-Match'
    parameters.push({
      name: header,
      in: 'header',
      required: false,
      description: 'An ETag',
      schema: { type: 'string' },
    })
    if (method === 'GET') responses[304] = { description: 'Not Modified' }
    if (method === 'GET' && responses[200])
      responses[200].headers = { ETag: { schema: { type: 'string' } } }
  }

  const content = errorContent(endpoint, components)
  for (const [status, set] of errorCodes(
    endpoint,
    new Access(endpoint),
    !!requestBody,
    isConditional,
  )) {
    const { title, code } = errorFor(status)
    const codes = [...set]
    const own = codes.filter((one) => one !== code && typeof one === 'string')
    const description = `${title}: ${codes.map((one) => `\`${one}\``).join(', ')}`
    const names = (own.length === 1 ? own : [code, ...own.reverse()]).map((one) =>
      pascalCase(String(one).toLowerCase()),
    )
    responses[status] = share(names, { description, content })
  }
  responses.default = share(['Error'], { description: 'Any other error', content })
  return { parameters, requestBody, responses }
}

/** Where guests may call too, the empty requirement says so. */
export function securityOf(
  endpoint: Endpoint,
  declared: Fields[] | undefined,
  nameScheme: (name: string, scheme: Fields) => string,
): Fields[] | undefined {
  const { signIns, challenge, isOpenToGuests } = new Access(endpoint)
  if (declared && endpoint.skip.includes('authenticate')) return []
  // The app has said for the whole document how its tokens are sent.
  if (declared && signIns.length === 0)
    return challenge && isOpenToGuests ? [{}, ...declared] : challenge ? declared : undefined
  const basic = signIns.map(({ header }) =>
    header === 'authorization'
      ? nameScheme('basicAuth', { type: 'http', scheme: 'basic' })
      : nameScheme(header, {
          type: 'apiKey',
          in: 'header',
          name: header,
          description: 'Basic credentials',
        }),
  )
  const ways: Fields[] =
    basic.length > 0 ? [Object.fromEntries(basic.map((name) => [name, []]))] : []
  const scheme = challenge?.split(/[ ,]/)[0]!.toLowerCase()
  if (scheme && signIns.every(({ optional }) => optional))
    ways.push({ [nameScheme(`${scheme}Auth`, { type: 'http', scheme })]: [] })
  return ways.length === 0 ? undefined : isOpenToGuests ? [{}, ...ways] : ways
}

function pascalCase(text: string): string {
  return text.replace(/(?:^|[^A-Za-z\d]+)(.?)/g, (_, letter: string) => letter.toUpperCase())
}
