// How a 422 names a part of the document: as the caller wrote it, or should have.

import { attributeNamed, elementNamed } from '../../schemas/markup.js'
import type { Found, Opened } from './found.js'
import type { Name, XmlField, XmlNode } from './model.js'

export function nameOfFound({ element, isAttribute, parent }: Found): string {
  if (!isAttribute) return elementNamed(element.name)
  return attributeNamed(element.name, parent!.self.element.name)
}

export function nameOfField(field: XmlField, found: Found[] | undefined, { self }: Opened): string {
  if (found) return nameOfFound(found[0]!)
  const names = field.forms.map(({ type, name: { prefix, local } }) => {
    const name = prefix ? `${prefix}:${local}` : local
    if (type === 'attribute') return attributeNamed(name, self.element.name)
    return type === 'element' ? elementNamed(name) : nameOfFound(self)
  })
  return [...new Set(names)].join(' or ')
}

export function wrongRoot(roots: XmlNode[], sent: Found): string {
  const spell = ({ local, namespace }: Omit<Name, 'prefix'>): string =>
    `<${local.slice(0, 60)}${namespace ? ` xmlns="${namespace.slice(0, 200)}"` : ''}>`
  const wanted = new Set(roots.map(({ name }) => spell(name)))
  return `must have the root ${[...wanted].join(' or ')}, not ${spell(sent)}`
}
