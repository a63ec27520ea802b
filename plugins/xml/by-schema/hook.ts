// Gives an action whose schemas have a root `xml.name` a reader and a writer of its own.

import type { Format } from '../../../lib/formats/offer.js'
import { type Endpoint, schemaKeyOf } from '../../../lib/map/endpoint.js'
import { warn } from '../../../lib/map/log.js'
import type { EndpointHook } from '../../../lib/request/plan.js'
import { shapeOf } from '../../schemas/checker.js'
import { schemasOf } from '../../schemas/compile.js'
import { validatorsOf } from '../../schemas/validators.js'
import type { SchemaReader } from '../document/read.js'
import { xmlSettingsOf } from '../format.js'
import { hasXmlRoot } from './model.js'
import { compileXml } from './problems.js'
import { schemaReader } from './read.js'
import { schemaWriter, type SchemaWriter } from './write.js'

export const schemaReaders = new WeakMap<Endpoint, SchemaReader>()

export const bySchemaHook: EndpointHook = {
  async onPlan(plan) {
    const { endpoint } = plan
    const { scope, resource, action, method, schemas } = endpoint
    const { params, body, response } = await schemasOf(endpoint)
    const isPatch = method === 'PATCH'
    // A released program may have such a schema, and gets the Rails dialect as it did.
    const reportOn = (part: 'params' | 'body' | 'response') => (problem: string) =>
      warn(
        scope,
        `in the XML of ${resource.label}, schemas.${action}.${schemaKeyOf(endpoint, part)}, ${problem}. Until then, it has the Rails dialect.`,
      )

    const reader = compileXml(
      (body ?? params)?.shape,
      (model) => schemaReader(model, isPatch),
      reportOn(body ? 'body' : 'params'),
    )
    if (reader) schemaReaders.set(endpoint, reader)
    const part = body ? 'body' : 'params'
    const ofPut = resource.schemas[action]?.[part]
    const isReplaced = ofPut && ofPut !== schemas[part]
    if (!reader && isReplaced && hasXmlRoot(shapeOf(ofPut, 'input', validatorsOf(scope))))
      reportOn(part)(`the root has no name, though that of "${part}" has. Give it the same "xml"`)

    const isItem = schemas.yields !== undefined
    const write = compileXml(response?.shape, schemaWriter, reportOn('response'))
    if (write) plan.offer = plan.offer.map((format) => bySchema(format, write, isItem))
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
