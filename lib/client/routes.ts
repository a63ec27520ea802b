// From the type of a map to a table of its routes, for each method:
//
//   { '/books': { show } }   ─►   Table<Map, 'GET'> is { '/books/{id}': Route<'GET', '/books/{id}', …> }
//
// A route's schemas are read only when it is called, so a large map costs little.

import type { Pooled } from '../../plugins/pool/pooled.js'
import type { Get } from '../map/infer.js'
import type { RouteOf } from '../types/map-types.js'
import type { IsWide } from '../types/resource-map.js'

interface Methods {
  index: 'GET'
  create: 'POST'
  show: 'GET'
  update: 'PUT' | 'PATCH'
  destroy: 'DELETE'
}

export type Method = Methods[keyof Methods]

/** `Resource` has the declarations, and `Actions` the methods: a class and its prototype. */
interface Route<Method, Path, Resource, Actions, Name> {
  method: Method
  path: Path
  schemas: Get<Get<Resource, 'schemas'>, Name>
  /** A `response` that the type hides may drop any field of the result. */
  action: true extends IsWide<Get<Resource, 'schemas'>> ? unknown : Get<Actions, Name>
}

/** An instance's declarations are the statics of its class, which its type does not lead to. */
interface HiddenStatics {
  schemas: object
}

/** As the server joins them, with no slash at the end. The root is `''` until it is listed. */
type Join<Outer, Inner> =
  `${Outer & string}${Inner extends `${infer Bare}/` ? Bare : Inner & string}`

type Routes<Map, Base = '', Key = keyof Map> = Key extends keyof Map & `/${string}`
  ? RoutesAt<NonNullable<Map[Key]>, Join<Base, Key>>
  : never

type RoutesAt<Value, Path> = keyof Value extends `/${string}` | 'filters'
  ? Routes<Value, Path>
  : 'prototype' extends keyof Value
    ? RoutesOf<Value, Get<Value, 'prototype'>, Path>
    : 'schemas' extends keyof Value
      ? RoutesOf<Value, Value, Path>
      : Value extends Pooled<infer Class>
        ? RoutesOf<Class, Get<Class, 'prototype'>, Path>
        : Value extends Record<string, unknown> // an object literal
          ? RoutesOf<Value, Value, Path>
          : RoutesOf<Value & HiddenStatics, Value, Path>

type RoutesOf<Resource, Actions, Path, Name = keyof Actions> = Name extends 'index' | 'create'
  ? Route<Methods[Name], Path, Resource, Actions, Name>
  : Name extends keyof Methods
    ? Route<Methods[Name], MemberPath<Path, Get<Resource, 'key'>>, Resource, Actions, Name>
    : Name extends Lowercase<Method>
      ? Route<Uppercase<Name>, Path, Resource, Actions, Name>
      : RouteOf<Resource, Name> extends `${infer Method} ${infer Below}`
        ? Route<Method, Join<Path, Below>, Resource, Actions, Name>
        : never

type MemberPath<Path, Key> = string extends Key
  ? `restmap: make the static key of ${Path & string} readonly`
  : `${Path & string}/{${Key extends string ? Key : 'id'}}`

// Every call instantiates this type's arguments again, so it takes the map and not the union of routes.
export type Table<Map, Method> = unknown extends Map
  ? Record<`/${string}`, { schemas: undefined; action: unknown }>
  : { [One in Routes<Map> as PathOf<One, Method>]: One }

type PathOf<One, Method> = One extends { method: infer Own; path: infer Path extends string }
  ? Method extends Own
    ? Path extends ''
      ? '/'
      : Path
    : never
  : never
