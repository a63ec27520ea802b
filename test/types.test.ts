import t from 'tap'
import { typeErrors } from './compile.js'

t.test('what should compile does, and each mistake does not', async (t) => {
  t.strictSame(typeErrors(['test/types/map.ts', 'test/types/released.ts']), [])
})
