import { build, call, thrower } from '../../helpers.js'

export class Storage extends Error {}
export class Missing extends Storage {}
export const failing = (props) => Object.assign(new Error('secret text'), props)
export const says = (word) => () => ({ word })
export const rethrow = (error) => {
  throw error
}

/** What answers an error, given the pairs of `rescue` calls. */
export async function answerTo(t, thrown, ...rules) {
  const app = await build(t, { '/': thrower(thrown) })
  for (const [errors, answer] of rules)
    app.rescue(errors, typeof answer === 'string' ? says(answer) : answer)
  const response = await call(app, 'GET /')
  return response.json().word ?? response.statusCode
}
