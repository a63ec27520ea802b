import { Scope } from '@nestjs/common'
import * as nest from './nest.js'

export const { apps } = nest

export const listen = (setUp, address) => nest.listen(setUp, address, Scope.REQUEST)
