import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { compilerOptions, read, root } from './support/project';

const path = join(root, 'node_modules/@tanstack/react-query/build/modern/index.d.ts');
const program = ts.createProgram([path], {
  ...compilerOptions,
  lib: ['lib.es2022.d.ts'],
  types: [],
});
const checker = program.getTypeChecker();
const exported = checker.getExportsOfModule(
  checker.getSymbolAtLocation(program.getSourceFile(path)!)!,
);

function membersOf(type: string) {
  const symbol = checker.getAliasedSymbol(exported.find(({ name }) => name === type)!);
  const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties();
  return members.map(({ name }) => name).filter((name) => /^[a-z]/.test(name));
}

/** The words in the first column of a section's table. */
function namesUnder(heading: string) {
  const sections = read('docs/from-tanstack-query.md').split(/^## /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`))!;
  return section
    .match(/^\|[^|]+/gm)!
    .join()
    .match(/\w+/g)!;
}

test.each([
  ['Hooks', exported.map(({ name }) => name).filter((name) => name.startsWith('use'))],
  ['Query options', membersOf('UseInfiniteQueryOptions')],
  ['Query results', membersOf('UseInfiniteQueryResult')],
  ['Mutation options', membersOf('UseMutationOptions')],
  ['Mutation results', membersOf('UseMutationResult')],
  ['QueryClient', membersOf('QueryClient')],
])("the page for TanStack Query's users has a row for all of its %s", (heading, names) => {
  const listed = namesUnder(heading);
  expect(names.length).toBeGreaterThan(10);
  expect(names.filter((name) => !listed.includes(name))).toEqual([]);
});
