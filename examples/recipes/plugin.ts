// A plugin that ships a resource, a parser and a rescue handler together.

import type { FastifyPluginAsync } from 'fastify'
import { Conflict } from 'restmap'

class AlreadySubscribed extends Error {}

export const mailingList: FastifyPluginAsync<{ members: Set<string> }> = async (
  app,
  { members },
) => {
  app.addParser('text/x-address-list', (text) => ({ addresses: text.split(/\s+/).filter(Boolean) }))

  app.rescue(AlreadySubscribed, ({ message }) => new Conflict(`${message} is on the list already.`))

  app.resources({
    '/members': {
      name: 'Members',
      schemas: {
        create: {
          params: {
            type: 'object',
            properties: {
              addresses: { type: 'array', items: { type: 'string', format: 'email' } },
            },
            required: ['addresses'],
          },
        },
      },
      index: () => [...members],
      create({ params: { addresses } }) {
        const known = addresses.find((address) => members.has(address))
        if (known) throw new AlreadySubscribed(known)
        for (const address of addresses) members.add(address)
        return { count: members.size }
      },
    },
  })
}
