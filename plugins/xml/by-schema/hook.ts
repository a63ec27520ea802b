// Gives an action whose schemas have a root `xml.name` a reader and a writer of its own.

import type { Format } from '../../../lib/formats/offer.js'
import { type Endpoint, schemaKeyOf } from '../../../lib/map/endpoint.js'
import { warn } from '../../../lib/map/log.js'
import type { EndpointHook } from '../../../lib/request/plan.js'
import { schemasOf } from '../../schemas/compile.js'
import { allBranches } from '../../schemas/narrow.js'
import { schemaSetOf } from '../../schemas/schema-set.js'
import type { Shape } from '../../schemas/shape.js'
import type { SchemaReader } from '../document/read.js'
import { xmlSettingsOf } from '../format.js'
import { hasXmlRoot, holdsOf } from './keywords.js'
import type { XmlModel } from './model.js'
import { modelOf, untaggedUnionIn } from './problems.js'
import { schemaReader } from './read.js'
import { schemaWriter, type SchemaWriter } from './write.js'

export const schemaReaders = new WeakMap<Endpoint, SchemaReader>()

export const bySchemaHook: EndpointHook = {
  async onPlan(plan) {
    const { endpoint } = plan
    const { scope, resource, action, method, schemas } = endpoint
    const { params, body, response } = await schemasOf(endpoint)

    // A released program may have any of these mistakes, so they are warnings.
    function modelFor(part: 'params' | 'body' | 'response', shape?: Shape): XmlModel | undefined {
      const where = `in the XML of ${resource.label}`
      const key = `schemas.${action}.${schemaKeyOf(endpoint, part)}`
      const report = (problem: string): void =>
        warn(scope, `${where}, ${key}, ${problem}. Until then, it has the Rails dialect.`)
      const model = modelOf(shape, report)
      const untagged = model && untaggedUnionIn(model)
      if (untagged) warn(scope, `${where}, ${untagged}.`)
      if (!shape || hasXmlRoot(shape)) return model

      const ofPut = part === 'response' ? undefined : resource.schemas[action]?.[part]
      const isReplaced = ofPut && ofPut !== schemas[part]
      if (isReplaced && hasXmlRoot(schemaSetOf(scope).shapeOf(ofPut, 'input')))
        report(`the root has no name, though that of "${part}" has. Give it the same "xml"`)
      else if (holdsOf(shape) === 'list' && hasXmlRoot(allBranches(shape).at(0)))
        report("the list has no name, though its items have. Give it one: xml: { name: 'list' }")
      return undefined
    }

    const input = body ? modelFor('body', body.shape) : modelFor('params', params?.shape)
    if (input) schemaReaders.set(endpoint, schemaReader(input, method === 'PATCH'))
    const output = modelFor('response', response?.shape)
    if (!output) return
    const write = schemaWriter(output)
    plan.offer = plan.offer.map((format) => bySchema(format, write, schemas.yields !== undefined))
  },
}

/** Our own XML format, as an action's schema has it. One that the app put in its place stays. */
function bySchema(format: Format, write: SchemaWriter, isItem: boolean): Format {
  const settings = xmlSettingsOf(format)
  if (!settings) return format
  if (!isItem) return { ...format, render: (value) => write(value) }
  const list: Format['list'] = (first, request) =>
    write.list(settings.rootFor(first, request) ?? 'objects')
  const render: Format['render'] = (items, request) => {
    if (!Array.isArray(items)) return write(items)
    const { open, item, close } = list(items, request)
    return open + items.map(item).join('') + close
  }
  return { ...format, render, list }
}
