import { cliffs } from './cliffs.js'
import { HEADLINE } from './headline.js'
import { STUDIES } from './studies.js'
import type { Job } from './types.js'

export const JOBS: Job[] = [...HEADLINE, cliffs, ...STUDIES]
