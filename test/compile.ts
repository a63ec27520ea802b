import ts from 'typescript'

/** What a strict compiler says of these files, as a user's project would run it. */
export function typeErrors(files: string[]): string[] {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile)
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, '.')
  const program = ts.createProgram(files, { ...options, noEmit: true, declaration: false })
  const host = {
    getCanonicalFileName: String,
    getCurrentDirectory: process.cwd,
    getNewLine: () => '\n',
  }
  return ts
    .getPreEmitDiagnostics(program)
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host))
}
