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
      whole += flatten(chunk) + piece // a long piece is made of chunks already
      chunk = ''
    }
  }
  return whole + chunk
}

function flatten(text: string): string {
  // The result is used, or the compiler would leave the read out.
  return Number.isNaN(text.charCodeAt(0)) ? '' : text
}
