import { call } from '../../helpers.js'

export const tell = ({ action, params }) => ({ action, ...params })
export const crates = {
  name: 'Crates',
  index: tell,
  create: () => ({ id: 7 }),
  show: tell,
  update: tell,
  destroy() {},
}
export const got = async (app, line, headers?, payload?) =>
  (await call(app, line, headers, payload)).json()
