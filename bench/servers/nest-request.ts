import { Scope } from '@nestjs/common'
import * as nest from './nest.js'
import type { Address } from './types.js'

export const { routes } = nest

export const listen = (setUps: nest.Route[], address: Address) =>
  nest.listen(setUps, address, Scope.REQUEST)
