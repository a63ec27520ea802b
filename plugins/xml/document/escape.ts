// Text stays text wherever it is written. A character that XML cannot hold becomes U+FFFD.

import { NOT_A_CHAR } from './syntax.js'

// A literal carriage return would be read back as a line feed.
const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' }
const UNSAFE = new RegExp(`[&<>\\r]|${NOT_A_CHAR.source}`, 'gu')
const MAYBE_UNSAFE = /[^\t\n\x20-\x25\x27-\x3B=\x3F-\uD7FF]/

export function escapeText(text: string): string {
  return MAYBE_UNSAFE.test(text) ? text.replace(UNSAFE, (char) => ESCAPES[char] ?? '\uFFFD') : text
}

/** A reader turns a literal tab or line feed in an attribute into a space. */
export function escapeAttribute(text: string): string {
  if (/^[\w .:/-]*$/.test(text)) return text
  return escapeText(text).replace(/["\t\n]/g, (char) =>
    char === '"' ? '&quot;' : `&#${char.charCodeAt(0)};`,
  )
}

/** What a section cannot hold goes between two of them. */
export function escapeCdata(text: string): string {
  const held = text
    .replace(new RegExp(NOT_A_CHAR, 'gu'), '\uFFFD')
    .replaceAll(']]>', ']]]]><![CDATA[>')
    .replaceAll('\r', ']]>&#13;<![CDATA[')
  return `<![CDATA[${held}]]>`
}
