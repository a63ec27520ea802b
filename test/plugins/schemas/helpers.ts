import { build, call } from '../../helpers.js'

export const object = (properties, more = {}) => ({ type: 'object', properties, ...more })
export const [string, integer] = [{ type: 'string' }, { type: 'integer' }]

/** `send(line, payload, type)` gives the very `params` that the action got, or the error's status. */
export async function paramsUnder(t, schemas, options = {}) {
  let got
  const action = ({ params }) => void (got = params)
  const { body, ...ofGet } = schemas
  const app = await build(
    t,
    {
      '/': {
        schemas: { get: ofGet, post: schemas, put: schemas, patch: schemas },
        get: action,
        post: action,
        put: action,
        patch: action,
      },
      '/at/{id}': { schemas: { put: schemas }, put: action },
    },
    options,
  )
  async function send(line, payload?, type?) {
    const { statusCode } = await call(app, line, type ? { 'content-type': type } : {}, payload)
    return statusCode === 204 ? got : statusCode
  }
  return Object.assign(send, { app })
}

/** What a caller gets of a result. */
export async function shown(t, response, result, shared = []) {
  const app = await build(t, { '/': { schemas: { get: { response } }, get: () => result } })
  for (const schema of shared) app.addSchema(schema)
  return (await call(app, 'GET /')).json()
}
