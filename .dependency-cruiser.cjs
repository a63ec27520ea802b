// The layers of docs/architecture.md, top first. A folder imports only from those below it.
const LAYERS = [
  ['index\\.ts'],
  ['plugins/'],
  ['lib/describe/'],
  ['lib/response/'],
  ['lib/request/'],
  ['lib/access/'],
  ['lib/map/'],
  ['lib/schema/'],
  ['lib/formats/', 'lib/pool/'],
  ['lib/errors/'],
  ['lib/support/'],
]

const anyOf = (folders) => `^(${folders.join('|')})`

module.exports = {
  forbidden: [
    { name: 'no-circle', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'in-no-layer',
      severity: 'error',
      from: {},
      to: { path: '^lib/', pathNot: anyOf(LAYERS.flat()) },
    },
    ...LAYERS.flatMap((layer, at) =>
      layer.map((folder) => ({
        name: 'no-upward-import',
        severity: 'error',
        from: { path: `^${folder}` },
        to: { path: anyOf(LAYERS.slice(0, at + 1).flat()), pathNot: `^${folder}` },
      })),
    ),
  ],
  options: { tsPreCompilationDeps: true, includeOnly: '^(index\\.ts|lib/|plugins/)' },
}
