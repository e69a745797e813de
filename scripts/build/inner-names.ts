// A minifier cannot shorten property names, so the build does, for those that stay inside.
// A name is shortened everywhere or nowhere, and any doubt keeps it.

import ts from 'typescript';
import {
  declarationsOf,
  fieldsOfData,
  foreignNames,
  isExported,
  namesAsText,
  namesWithin,
  roleOf,
  targetOf,
  type Source,
} from './properties.ts';

/** The data of these folders may be stored, or sent to another release. */
const FORMATS = /\/src\/(persist|share|wire|ssr|outbox)\//;

/** Every app has the rest, so its names get the shortest. */
const OPTIONAL = /\/(persist|share|wire|ssr|outbox|loaders|pages|mutations|inspector)\//;

/** The language and rxjs call these by name, on objects of any type. */
const PROTOCOL = ['next', 'error', 'complete', 'closed', 'then', 'return', 'done', 'toJSON'];

const LETTERS = 'etrnioasucfldphmyvgbwxkjqzETRNIOASUCFLDPHMYVGBWXKJQZ';

function* shortNames(taken: Set<string>): Generator<string, void> {
  for (const first of ['', ...LETTERS]) {
    for (const last of LETTERS) if (!taken.has(first + last)) yield first + last;
  }
}

/** Whether only the package makes and reads the objects that these uses of one name are about. */
function staysInside(source: Source, uses: ts.Identifier[]): boolean {
  // A module's export, read from its namespace, keeps its name.
  const isOurs = (node: ts.Node): boolean =>
    source.files.has(node.getSourceFile()) && !isExported(node);
  const isKnown = (use: ts.Identifier): boolean => {
    const declarations = declarationsOf(source, use);
    return declarations.length > 0 && declarations.every(isOurs);
  };
  // What is only read is another's, and what is only written is for another.
  return new Set(uses.map(roleOf)).size === 2 && uses.every(isKnown);
}

/** Maps each inner property name to a short one. `entries` are the sources of the entry points. */
export function shortenInnerNames(program: ts.Program, entries: string[]): Record<string, string> {
  const fileOf = (path: string): ts.SourceFile => program.getSourceFile(path)!;
  const files = new Set(program.getRootFileNames().map(fileOf));
  const checker = program.getTypeChecker();
  const source: Source = { checker, files };
  const exported = entries
    .flatMap((entry) => checker.getExportsOfModule(checker.getSymbolAtLocation(fileOf(entry))!))
    .flatMap((symbol) => targetOf(checker, symbol)?.declarations ?? []);
  const kept = new Set([...PROTOCOL, ...namesWithin(source, exported)]);
  const usesByName = new Map<string, ts.Identifier[]>();

  for (const file of files) {
    const isFormat = FORMATS.test(`/${file.fileName}`);
    const visit = (node: ts.Node): void => {
      if (ts.isIdentifier(node) && roleOf(node)) {
        usesByName.set(node.text, [...(usesByName.get(node.text) ?? []), node]);
      }
      for (const name of namesAsText(source, node)) kept.add(name);
      for (const name of foreignNames(source, node)) kept.add(name);
      if (isFormat) for (const name of fieldsOfData(source, node)) kept.add(name);
      ts.forEachChild(node, visit);
    };
    visit(file);
  }

  const weightOf = (uses: ts.Identifier[]): number =>
    uses.filter((use) => !OPTIONAL.test(use.getSourceFile().fileName)).length;
  const short = shortNames(new Set([...kept, ...usesByName.keys()]));
  const inner = [...usesByName]
    .filter(([name, uses]) => !kept.has(name) && staysInside(source, uses))
    .sort(([, a], [, b]) => weightOf(b) - weightOf(a));
  return Object.fromEntries(inner.map(([name]) => [name, short.next().value!]));
}
