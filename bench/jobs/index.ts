import { cliffs } from './cliffs.js'
import { HEADLINE } from './headline.js'
import { million } from './million.js'
import { STUDIES } from './studies.js'
import type { Job } from './types.js'

export const JOBS: Job[] = [...HEADLINE, cliffs, million, ...STUDIES]
