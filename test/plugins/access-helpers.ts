import { call } from '../helpers.js'

export const who = ({ principal }) => ({ principal })
export const collection = (name, more = {}) => ({
  name,
  index: who,
  create: who,
  show: who,
  update: who,
  destroy: who,
  ...more,
})
/** The username is the id, and the password lists the roles. */
export const byPassword = {
  optional: true,
  verify: (id, roles) => roles !== 'wrong' && { id, role: roles.split(',') },
}
export const status = async (app, line, headers?, payload?) =>
  (await call(app, line, headers, payload)).statusCode
