// The namespaces of XML: which one a name is in, whatever prefix its sender chose.

export const XSI = 'http://www.w3.org/2001/XMLSchema-instance'
export const KNOWN_PREFIXES: Record<string, string> = {
  xml: 'http://www.w3.org/XML/1998/namespace',
  xsi: XSI,
}

/** The declarations in force, innermost first. The default one is under the empty string. */
export interface Namespaces {
  own: Map<string, string>
  outer: Namespaces | undefined
}

export function declare(
  attributes: string[] | undefined,
  outer: Namespaces | undefined,
): Namespaces | undefined {
  let own: Map<string, string> | undefined
  for (let i = 0; attributes && i < attributes.length; i += 2) {
    if (isDeclaration(attributes[i]!))
      (own ??= new Map()).set(attributes[i]!.slice(6), attributes[i + 1]!)
  }
  return own ? { own, outer } : outer
}

export function isDeclaration(name: string): boolean {
  return name.startsWith('xmlns') && (name.length === 5 || name[5] === ':')
}

export function prefixOf(name: string): string {
  const colon = name.indexOf(':')
  return colon > 0 ? name.slice(0, colon) : ''
}

export function localOf(name: string): string {
  const colon = name.indexOf(':')
  return colon > 0 ? name.slice(colon + 1) : name
}

/** Empty for none. */
export function namespaceOf(prefix: string, namespaces: Namespaces | undefined): string {
  for (let scope = namespaces; scope; scope = scope.outer) {
    const found = scope.own.get(prefix)
    if (found !== undefined) return found
  }
  return Object.hasOwn(KNOWN_PREFIXES, prefix) ? KNOWN_PREFIXES[prefix]! : ''
}
