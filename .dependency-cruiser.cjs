// The layers of docs/architecture.md, top first. Each imports only from those below it, so the core
// imports no plugin, and no folders import each other in a circle.
const LAYERS = [
  ['index\\.ts', 'lib/client/'],
  ['plugins/create-app\\.ts', 'plugins/inject-fetch\\.ts'],
  ['plugins/restmap\\.ts', 'plugins/keep-ticks-fast\\.ts'],
  ['plugins/openapi/'],
  ['plugins/xml/', 'plugins/authorize/'],
  ['plugins/schemas/', 'plugins/basic-auth/'],
  ['plugins/form/', 'plugins/conditional\\.ts'],
  ['plugins/resources\\.ts', 'plugins/rescue\\.ts', 'plugins/formats\\.ts'],
  ['lib/types/'],
  ['plugins/streams/', 'plugins/pool/'],
  ['lib/server/'],
  ['lib/rescue/'],
  ['lib/response/'],
  ['lib/request/'],
  ['lib/map/'],
  ['lib/formats/'],
  ['lib/errors/'],
  ['lib/support/'],
]

const anyOf = (folders) => `^(${folders.join('|')})`
const never = (name, from, to) => ({ name, severity: 'error', from, to })

module.exports = {
  forbidden: [
    // An exchange holds its plan, whose steps take an exchange. The two share only types.
    never('no-circle', { pathNot: '^lib/request/(exchange|plan)\\.ts' }, { circular: true }),
    never('in-no-layer', {}, { pathNot: anyOf(LAYERS.flat()) }),
    never(
      'types-only',
      { path: '^lib/(types|client)/' },
      { pathNot: '^lib/client/', dependencyTypesNot: ['type-only'] },
    ),
    ...LAYERS.flatMap((layer, at) =>
      layer.map((folder) =>
        never(
          'no-upward-import',
          { path: `^${folder}` },
          { path: anyOf(LAYERS.slice(0, at + 1).flat()), pathNot: `^${folder}` },
        ),
      ),
    ),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: '^(index\\.ts|lib/|plugins/)' },
}
