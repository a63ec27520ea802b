import 'reflect-metadata'
import {
  type ArgumentsHost,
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
  type Scope,
  type Type,
} from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { findRecord, greet, NOT_FOUND, RecordNotFound } from './domain.js'
import type { Address } from './types.js'

/** Gives a controller of that scope. */
export type Route = (scope: Scope | undefined, fastify: FastifyInstance) => Type | Promise<Type>

@Catch(RecordNotFound)
class RecordNotFoundFilter {
  catch(_error: unknown, host: ArgumentsHost) {
    const reply = host.switchToHttp().getResponse<FastifyReply>()
    reply.code(404).type('application/problem+json').send(NOT_FOUND)
  }
}

export async function listen(setUps: Route[], { host, port }: Address, scope?: Scope) {
  const adapter = new FastifyAdapter()
  const controllers = await Promise.all(setUps.map((setUp) => setUp(scope, adapter.getInstance())))

  @Module({ controllers })
  class AppModule {}

  const app = await NestFactory.create(AppModule, adapter, { logger: false })
  return app.useGlobalFilters(new RecordNotFoundFilter()).listen(port, host)
}

export const routes: Record<string, Route> = {
  hello(scope) {
    @Controller({ scope })
    class Greetings {
      @Get('hello/:name')
      get(@Param('name') name: string) {
        return greet(name)
      }
    }
    return Greetings
  },

  json(scope) {
    @Controller({ scope })
    class Orders {
      @Post('orders')
      @HttpCode(200)
      post(@Body() body: unknown) {
        return body
      }
    }
    return Orders
  },

  async xml(scope, fastify) {
    const { readXml, writeXml } = await import('./xml.js')
    async function parse(_request: unknown, text: string) {
      try {
        return readXml(text)
      } catch (error) {
        throw new BadRequestException((error as Error).message)
      }
    }
    fastify.addContentTypeParser('application/xml', { parseAs: 'string' }, parse)

    @Controller({ scope })
    class XmlOrders {
      @Post('xml/orders')
      @HttpCode(200)
      @Header('content-type', 'application/xml')
      post(@Body() body: unknown) {
        return writeXml(body)
      }
    }
    return XmlOrders
  },

  rescue(scope) {
    @Controller({ scope })
    class Records {
      @Get('records/:id')
      get(@Param('id') id: string) {
        return findRecord(id)
      }
    }
    return Records
  },
}
