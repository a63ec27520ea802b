// The fast lane: one pass over a plain document, many times cheaper than the full lane. It takes
// elements with ASCII names, attributes, text, references, comments and CDATA. At anything else, a
// fault included, it gives up, and the full lane reads the document from its start.

import { addCdata, DECLARATION, type Element, NOT_A_CHAR, resolve } from './syntax.js'

const [TAB, LF, SPACE, QUOTE, AMP, APOS, SLASH] = [0x09, 0x0a, 0x20, 0x22, 0x26, 0x27, 0x2f]
const [BANG, LT, EQUALS, GT, BRACKET] = [0x21, 0x3c, 0x3d, 0x3e, 0x5d]

// Looking for a repeated attribute is quadratic, which is fastest for a few.
const FEW_ATTRIBUTES = 16

/** For each ASCII code: 2 if it may start a name, 1 if it may only continue one. */
const IN_NAME = Uint8Array.from({ length: 128 }, (_, code) => {
  const char = String.fromCharCode(code)
  return /[A-Za-z_:]/.test(char) ? 2 : /[\d.-]/.test(char) ? 1 : 0
})

/**
 * The root element, or undefined if the document is not plain. Line ends must be `\n`.
 *
 * @param isChecked whether it is known to be well-formed, so that any name will do
 */
export function scan(xml: string, mostDepth: number, isChecked = false): Element | undefined {
  DECLARATION.lastIndex = 0
  let at = skipMisc(xml, DECLARATION.test(xml) ? DECLARATION.lastIndex : 0)
  const open: Element[] = []
  let parent: Element | undefined

  while (at < xml.length && xml.charCodeAt(at) === LT) {
    let element: Element
    if (xml.charCodeAt(at + 1) === SLASH) {
      if (!parent || !xml.startsWith(parent.name, at + 2)) return undefined
      at += parent.name.length + 2
      element = parent
      parent = open.pop()
    } else {
      const end = nameEnd(xml, at + 1, isChecked)
      if (end === at + 1 || open.length >= mostDepth) return undefined
      element = {
        name: xml.slice(at + 1, end),
        attributes: undefined,
        children: undefined,
        text: '',
        cdata: undefined,
      }
      at = xml.charCodeAt(end) === GT ? end : scanAttributes(xml, end, element, isChecked)
      if (at === -1) return undefined
      if (parent) (parent.children ??= []).push(element)
      if (xml.charCodeAt(at) === SLASH) at++
      else {
        open.push(parent!)
        parent = element
      }
    }
    if (xml.charCodeAt(at++) !== GT) return undefined
    if (!parent) return skipMisc(xml, at) === xml.length ? element : undefined
    at = scanText(xml, at, parent)
    while (at !== -1 && xml.charCodeAt(at + 1) === BANG) {
      at = xml.startsWith('<![CDATA[', at) ? scanCdata(xml, at + 9, parent) : commentEnd(xml, at)
      if (at !== -1) at = scanText(xml, at, parent)
    }
    if (at === -1) return undefined
  }
  return undefined
}

function skipSpace(xml: string, at: number): number {
  for (; at < xml.length; at++) {
    const code = xml.charCodeAt(at)
    if (code !== SPACE && code !== LF && code !== TAB) break
  }
  return at
}

/** Skips the space and comments around the root. */
function skipMisc(xml: string, at: number): number {
  for (;;) {
    at = skipSpace(xml, at)
    const end = xml.charCodeAt(at + 1) === BANG ? commentEnd(xml, at) : -1
    if (end === -1) return at
    at = end
  }
}

function commentEnd(xml: string, at: number): number {
  const end = xml.startsWith('<!--', at) ? xml.indexOf('--', at + 4) : -1
  return end !== -1 && xml.charCodeAt(end + 2) === GT && !NOT_A_CHAR.test(xml.slice(at + 4, end))
    ? end + 3
    : -1
}

function scanCdata(xml: string, start: number, element: Element): number {
  const end = xml.indexOf(']]>', start)
  const text = xml.slice(start, end)
  if (end === -1 || NOT_A_CHAR.test(text)) return -1
  addCdata(element, text)
  return end + 3
}

function nameEnd(xml: string, at: number, isChecked: boolean): number {
  for (let least = 2; at < xml.length; at++, least = 1) {
    const code = xml.charCodeAt(at)
    if (code > 127 ? !isChecked : IN_NAME[code]! < least) break
  }
  return at
}

/** How many code units the character at `at`, from U+D800 up, takes. 0 if XML forbids it. */
function highWidth(xml: string, at: number): number {
  const point = xml.codePointAt(at)!
  return point > 0xffff ? 2 : point >= 0xe000 && point <= 0xfffd ? 1 : 0
}

/** Adds the text up to the next tag to an element. Returns where that tag starts, or -1. */
function scanText(xml: string, start: number, element: Element): number {
  let hasReference = false
  for (let at = start; at < xml.length; at++) {
    const code = xml.charCodeAt(at)
    if (code === LT) {
      if (at === start) return at
      const text = hasReference ? resolve(xml.slice(start, at)) : xml.slice(start, at)
      if (text === undefined) return -1
      element.text += text
      return at
    }
    if (code === AMP) hasReference = true
    else if (code < SPACE && code !== LF && code !== TAB) return -1
    else if (code === BRACKET && xml.startsWith(']]>', at)) return -1
    else if (code >= 0xd800) {
      const width = highWidth(xml, at)
      if (width === 0) return -1
      at += width - 1
    }
  }
  return -1
}

/** Reads a start tag from the end of its name. Returns where its `>` or `/>` should be, or -1. */
function scanAttributes(xml: string, at: number, element: Element, isChecked: boolean): number {
  let names: Set<string> | undefined
  for (;;) {
    const start = skipSpace(xml, at)
    const end = nameEnd(xml, start, isChecked)
    if (start === at || end === start) return start
    const quote = xml.charCodeAt(end + 1)
    if (xml.charCodeAt(end) !== EQUALS || (quote !== QUOTE && quote !== APOS)) return -1

    let hasReference = false
    for (at = end + 2; xml.charCodeAt(at) !== quote; at++) {
      const code = xml.charCodeAt(at)
      if (!(code >= SPACE && (code < 0xd800 || isChecked)) || code === LT) return -1
      if (code === AMP) hasReference = true
    }
    const name = xml.slice(start, end)
    const raw = xml.slice(end + 2, at++)
    const value = hasReference ? resolve(raw) : raw
    if (value === undefined) return -1

    const { attributes } = element
    if (!attributes) element.attributes = [name, value]
    else if (attributes.length < FEW_ATTRIBUTES * 2) {
      for (let i = 0; i < attributes.length; i += 2) if (attributes[i] === name) return -1
      attributes.push(name, value)
    } else {
      names ??= new Set(attributes.filter((_, index) => index % 2 === 0))
      if (!isChecked && names.size === names.add(name).size) return -1
      attributes.push(name, value)
    }
  }
}
