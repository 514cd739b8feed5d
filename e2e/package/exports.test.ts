import { join } from 'node:path';
import ts from 'typescript-5';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { ROOT } from '../support/processes.ts';

test('every export has a doc comment, and none comes or goes unnoticed', { timeout: 120_000 }, async () => {
  const entries = Object.entries(manifest.exports).flatMap(([name, { types }]) =>
    types ? [[name, join(ROOT, types)]] : [],
  );
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    { module: ts.ModuleKind.NodeNext, types: [] },
  );
  const checker = program.getTypeChecker();
  const lines = entries.flatMap(([entry, file]) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map((symbol) => {
      const declared = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      expect(declared.getDocumentationComment(checker), symbol.name).not.toEqual([]);
      return `${entry} ${symbol.name}\n`;
    }),
  );
  await expect(lines.sort().join('')).toMatchFileSnapshot('exports.txt');
});
