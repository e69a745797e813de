// A minifier cannot shorten property names, so the build does, for those that stay inside the
// package. Any doubt keeps a name. `npm run test:built` tests the result.

import ts from 'typescript';
import { Families } from './families.ts';
import { followFlows, isShape } from './flows.ts';
import {
  accessByText,
  declarationsOf,
  isData,
  reachableFrom,
  roleOf,
  textsOf,
} from './properties.ts';
import { membersOf, sourceOf, walk, type Source } from './source.ts';

/** The data of these folders may be stored, or sent to another release. */
const FORMATS = /\/src\/(persist|share|wire|ssr|outbox)\//;

/** Every app has the rest, so its names get the shortest. */
const OPTIONAL = /\/(persist|share|wire|ssr|outbox|loaders|pages|mutations|inspector)\//;

/** The language and rxjs call these by name, on objects of any type. */
const PROTOCOL = ['next', 'complete', 'closed', 'then', 'return', 'done', 'toJSON', 'toString'];

/** The commonest first, as minifiers hand them out, which compresses best. */
const LETTERS = [...'etrnioasucfldphmyvgbwxkjqzETRNIOASUCFLDPHMYVGBWXKJQZ'];
const SHORT_NAMES = ['', ...LETTERS].flatMap((first) => LETTERS.map((last) => first + last));

/** One name in one family, and every place where it is used. */
interface Property {
  readonly name: string;
  readonly family: ts.Node;
  readonly uses: ts.Identifier[];
  isKept: boolean;
}

/** Walks the source once, and gives each use of a property with its declarations. */
function survey(source: Source, families: Families): Map<ts.Identifier, ts.Node[]> {
  const uses = new Map<ts.Identifier, ts.Node[]>();
  for (const file of source.files) {
    const isFormat = FORMATS.test(`/${file.fileName}`);
    walk(file, (node) => {
      followFlows(source, families, node);
      const [owner, ...keys] = accessByText(node) ?? [];
      for (const name of keys.flatMap((key) => textsOf(source, key))) {
        families.exposeProperty(source.checker.getTypeAtLocation(owner!), name);
      }
      // JSX attributes are not renamed, so neither are the props that they fill.
      if (ts.isJsxAttribute(node)) {
        const props = source.checker.getContextualType(node.parent)!;
        families.exposeProperty(props, node.name.getText());
      }
      if (isFormat && isShape(node)) {
        for (const type of membersOf(source.checker.getTypeAtLocation(node))) {
          if (isData(source, type)) families.expose(type);
        }
      }
      if (!ts.isIdentifier(node) || !roleOf(node)) return;
      const declarations = declarationsOf(source, node);
      const own = declarations.filter(source.has);
      if (!declarations.length) families.exposedNames.add(node.text);
      if (own.length < declarations.length) for (const one of own) families.exposed.add(one);
      families.join(own);
      uses.set(node, own);
    });
  }
  return uses;
}

function propertiesIn(source: Source, entries: ts.SourceFile[]): Property[] {
  const families = new Families(source);
  const uses = survey(source, families);
  const loose = new Set(
    [...families.exposedClasses]
      .flatMap((type) => families.propertiesOf(type))
      .map((one) => families.of(one)),
  );
  const byFamily = new Map<ts.Node, Map<string, Property>>();
  const propertyAt = (declaration: ts.Node, name: string): Property => {
    const family = families.of(declaration);
    const byName = byFamily.get(family) ?? new Map<string, Property>();
    const isKept =
      PROTOCOL.includes(name) || (loose.has(family) && families.exposedNames.has(name));
    const property = byName.get(name) ?? { name, family, uses: [], isKept };
    byFamily.set(family, byName.set(name, property));
    return property;
  };

  for (const [use, [declaration]] of uses) {
    if (declaration) propertyAt(declaration, use.text).uses.push(use);
  }
  const published = entries.flatMap((entry) => [...reachableFrom(source, entry)]);
  for (const declaration of [...families.exposed, ...published]) {
    const { name } = declaration as ts.NamedDeclaration;
    if (name && ts.isIdentifier(name)) propertyAt(declaration, name.text).isKept = true;
  }
  for (const [declaration, name] of families.namedByText)
    propertyAt(declaration, name).isKept = true;
  return [...byFamily.values()].flatMap((byName) => [...byName.values()]);
}

/** The short name for each use of an inner property. `entries` are the entry points' sources. */
export function shortenInnerNames(program: ts.Program, entries: string[]): Map<ts.Node, string> {
  const files = entries.map((path) => program.getSourceFile(path)!);
  const properties = propertiesIn(sourceOf(program), files);
  const weightOf = ({ uses }: Property): number =>
    uses.filter((use) => !OPTIONAL.test(use.getSourceFile().fileName)).length + uses.length / 1000;
  const inner = properties
    // What is only read is another's, and what is only written is for another.
    .filter(({ isKept, uses }) => !isKept && new Set(uses.map(roleOf)).size === 2)
    .sort((a, b) => weightOf(b) - weightOf(a));

  const inUse = new Set(['id', ...properties.map(({ name }) => name)]);
  const free = new Map<ts.Node, string[]>();
  const shortNames = new Map<ts.Node, string>();
  for (const { family, uses } of inner) {
    if (!free.has(family))
      free.set(
        family,
        SHORT_NAMES.filter((name) => !inUse.has(name)),
      );
    const short = free.get(family)!.shift()!;
    for (const use of uses) shortNames.set(use, short);
  }
  return shortNames;
}
