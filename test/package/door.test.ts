import { join, relative } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { compilerOptions, filesIn, root } from './support/project';

// imports.test.ts keeps add-ons and hooks to the door. These keep the door itself shut.

const paths = filesIn('src', /\.ts$/).map((path) => join(root, path));
const program = ts.createProgram(paths, { ...compilerOptions, types: [] });
const checker = program.getTypeChecker();

const pathOf = (node: ts.Node) => relative(root, node.getSourceFile().fileName);
const sourcesIn = (folder: string) =>
  program.getSourceFiles().filter((file) => pathOf(file).startsWith(folder));

const INSIDE = /^(Core|Slot|Activity|Load|Waiter|Home|Table|Plan)$/;

/** The inner types that can be reached from a type, through its parts, members and signatures. */
function insideOf(start: ts.Type) {
  const types = new Set([start]);
  const found = new Set<string>();
  for (const type of types) {
    const [declaration] = type.symbol?.declarations ?? [];
    const path = declaration ? pathOf(declaration) : 'src/';
    if (/^src\/(state|machine)/.test(path) && INSIDE.test(type.symbol.name)) {
      found.add(type.symbol.name);
      continue;
    }
    const parts = [...(type.isUnionOrIntersection() ? type.types : [])];
    const isObject = type.flags & ts.TypeFlags.Object;
    if (isObject) parts.push(...checker.getTypeArguments(type as ts.TypeReference));
    if (isObject && path.startsWith('src/') && !path.startsWith('src/api/') && declaration) {
      const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()];
      const members = [...type.getProperties(), ...signatures.flatMap((one) => one.parameters)];
      parts.push(
        ...members
          .filter(({ name }) => !name.startsWith('#'))
          .map((member) => checker.getTypeOfSymbol(member)),
        ...signatures.map((one) => one.getReturnType()),
      );
    }
    // Generic members can be instantiated without end.
    if (types.size < 2000) parts.forEach((part) => types.add(part));
  }
  return [...found];
}

function leaksOf(file: ts.SourceFile) {
  return checker.getExportsOfModule(checker.getSymbolAtLocation(file)!).flatMap((exported) => {
    const isAlias = exported.flags & ts.SymbolFlags.Alias;
    const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
    const isValue = symbol.flags & ts.SymbolFlags.Value;
    const type = isValue
      ? checker.getTypeOfSymbol(symbol)
      : checker.getDeclaredTypeOfSymbol(symbol);
    return insideOf(type).map((name) => `${exported.name} shows ${name}`);
  });
}

test('nothing that the door exports leads to a slot, a load or the state of a cache', () => {
  expect(sourcesIn('src/addon/').flatMap(leaksOf)).toEqual([]);
  expect(sourcesIn('src/store/trie.ts').flatMap(leaksOf)).toContain('locate shows Slot');
});

test('only loading/ writes the plan of a key, its load and its callers', () => {
  const writers = new Set<string>();
  const visit = (node: ts.Node) => {
    const isAssignment =
      ts.isBinaryExpression(node) &&
      node.operatorToken.kind >= ts.SyntaxKind.FirstAssignment &&
      node.operatorToken.kind <= ts.SyntaxKind.LastAssignment;
    if (isAssignment && /\.(plan|load|waiters|timer)$/.test(node.left.getText())) {
      const [field] = checker.getSymbolAtLocation(node.left)?.declarations ?? [];
      const isOfActivity = field && pathOf(field) === 'src/state/activity.ts';
      if (isOfActivity && pathOf(field) !== pathOf(node)) writers.add(pathOf(node).split('/')[1]);
    }
    ts.forEachChild(node, visit);
  };
  sourcesIn('src/').forEach(visit);
  expect([...writers]).toEqual(['loading']);
});
