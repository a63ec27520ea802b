// Plain JavaScript has no decorator syntax, so this file applies Nest's decorators as the
// TypeScript compiler's output would. That happens at start-up, and requests run the same code.

import 'reflect-metadata'
import {
  BadRequestException,
  Body,
  Catch,
  Controller,
  Get,
  Header,
  HttpCode,
  Module,
  Param,
  Post,
} from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { findRecord, greet, NOT_FOUND, RecordNotFound } from './domain.js'

/** A controller with one action, which takes one argument. */
function controller(scope, decorators, argument, action) {
  class Handler {
    handle(value) {
      return action(value)
    }
  }
  const descriptor = Object.getOwnPropertyDescriptor(Handler.prototype, 'handle')
  argument(Handler.prototype, 'handle', 0)
  Reflect.decorate(decorators, Handler.prototype, 'handle', descriptor)
  return Reflect.decorate([Controller({ scope })], Handler)
}

class RecordNotFoundFilter {
  catch(_error, host) {
    host.switchToHttp().getResponse().code(404).type('application/problem+json').send(NOT_FOUND)
  }
}
Reflect.decorate([Catch(RecordNotFound)], RecordNotFoundFilter)

export async function listen(setUp, { host, port }, scope) {
  const app = await setUp(function create(...action) {
    const controllers = [controller(scope, ...action)]
    const root = Reflect.decorate([Module({ controllers })], class AppModule {})
    return NestFactory.create(root, new FastifyAdapter(), { logger: false })
  })
  return app.listen(port, host)
}

export const apps = {
  hello: (create) => create([Get('hello/:name')], Param('name'), greet),

  json: (create) => create([Post('orders'), HttpCode(200)], Body(), (body) => body),

  async xml(create) {
    const { readXml, writeXml } = await import('./xml.js')
    const decorators = [Post('orders'), HttpCode(200), Header('content-type', 'application/xml')]
    const app = await create(decorators, Body(), writeXml)
    const fastify = app.getHttpAdapter().getInstance()
    fastify.addContentTypeParser(
      'application/xml',
      { parseAs: 'string' },
      async (_request, text) => {
        try {
          return readXml(text)
        } catch (error) {
          throw new BadRequestException(error.message)
        }
      },
    )
    return app
  },

  async rescue(create) {
    const app = await create([Get('records/:id')], Param('id'), findRecord)
    return app.useGlobalFilters(new RecordNotFoundFilter())
  },
}
