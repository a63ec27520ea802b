import { importTests } from '../folder.js'

await importTests(import.meta.url)
