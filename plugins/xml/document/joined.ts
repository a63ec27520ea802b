const CHUNK = 16_384

/**
 * `items.map(write).join('')`. V8 keeps a joined string as a tree of its pieces, and for a large
 * document, collecting those costs more than writing it. Reading a character makes one string of
 * them, so this does that for each chunk, while its pieces are young.
 */
export function joined<T>(items: readonly T[], write: (item: T, index: number) => string): string {
  let whole = ''
  let chunk = ''
  for (let i = 0; i < items.length; i++) {
    const piece = write(items[i]!, i)
    if (chunk.length + piece.length < CHUNK) chunk += piece
    else {
      // A long piece is made of chunks already.
      whole += Number.isNaN(chunk.charCodeAt(0)) ? piece : chunk + piece
      chunk = ''
    }
  }
  return whole + chunk
}
