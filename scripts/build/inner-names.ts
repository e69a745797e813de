// A minifier cannot shorten property names, so the build does, for those that provably stay inside.
// A name is shortened everywhere or nowhere, and any doubt keeps it.

import ts from 'typescript';

/** The objects of these folders may be stored, or sent to another release. */
const FORMATS = /\/src\/(persist|share|wire|ssr|outbox|addon\/exchange)\b/;

/** The language and rxjs call these by name, on objects of any type. */
const PROTOCOL = ['next', 'error', 'complete', 'closed', 'then', 'return', 'done', 'toJSON'];

const LETTERS = 'etnrisoaculdfhpmgvbywxkjqzETNRISOACULDFHPMGVBYWXKJQZ';

type Name = ts.Identifier;

/** Whether this identifier names a property that is read, or one that is given a value. */
function roleOf(name: Name): 'read' | 'written' | undefined {
  const { parent } = name;
  if (ts.isBindingElement(parent)) {
    const isKey = ts.isObjectBindingPattern(parent.parent);
    return isKey && (parent.propertyName ?? parent.name) === name ? 'read' : undefined;
  }
  if ((parent as ts.NamedDeclaration).name !== name) return undefined;
  if (ts.isPropertyAccessExpression(parent)) {
    const outer = parent.parent;
    const isAssigned =
      ts.isBinaryExpression(outer) &&
      outer.left === parent &&
      outer.operatorToken.kind === ts.SyntaxKind.EqualsToken;
    return isAssigned ? 'written' : 'read';
  }
  const isMember =
    ts.isObjectLiteralElement(parent) ||
    ts.isClassElement(parent) ||
    ts.isParameterPropertyDeclaration(parent, parent.parent);
  return isMember ? 'written' : undefined;
}

function isProperty(name: Name): boolean {
  const { parent } = name;
  return !!roleOf(name) || (ts.isTypeElement(parent) && parent.name === name);
}

/** Whether a declaration file would leave this part of a declaration out. */
function isHidden(node: ts.Node): boolean {
  const { type, body, initializer } = node.parent as unknown as Record<string, unknown>;
  return (
    ts.isBlock(node) ||
    (!!type && (node === body || node === initializer)) ||
    (ts.isClassElement(node) && !!node.name && ts.isPrivateIdentifier(node.name)) ||
    ts.getJSDocTags(node).some(({ tagName }) => tagName.text === 'internal')
  );
}

/** The names of all the properties that a user can reach from what these modules export. */
function publicNames(
  checker: ts.TypeChecker,
  modules: ts.SourceFile[],
  isOurs: (node: ts.Node) => boolean,
): Set<string> {
  const names = new Set<string>();
  const seen = new Set<ts.Node>();
  const follow = (symbol: ts.Symbol | undefined): void => {
    if (symbol && symbol.flags & ts.SymbolFlags.Alias) symbol = checker.getAliasedSymbol(symbol);
    symbol?.declarations?.filter(isOurs).forEach(visit);
  };
  const visit = (node: ts.Node): void => {
    if (seen.has(node) || isHidden(node)) return;
    seen.add(node);
    if (ts.isIdentifier(node)) {
      if (isProperty(node)) names.add(node.text);
      else follow(checker.getSymbolAtLocation(node));
    }
    ts.forEachChild(node, visit);
  };
  for (const file of modules) {
    checker.getExportsOfModule(checker.getSymbolAtLocation(file)!).forEach(follow);
  }
  return names;
}

function isExport(node: ts.Node): boolean {
  const modifiers = ts.getCombinedModifierFlags(node as ts.Declaration);
  return ts.isExportSpecifier(node) || !!(modifiers & ts.ModifierFlags.Export);
}

/** Whether the checker knows this use to be of a property that only the package declares. */
function isInner(checker: ts.TypeChecker, name: Name, isOurs: (node: ts.Node) => boolean): boolean {
  const { parent } = name;
  // Not a module's export, read from its namespace: those keep their names.
  const isOurMember = (node: ts.Node): boolean => isOurs(node) && !isExport(node);
  const declaredBy = (owner: ts.Type | undefined): boolean => {
    const declarations = (owner?.isUnion() ? owner.types : owner ? [owner] : []).flatMap(
      (type) => checker.getApparentType(type).getProperty(name.text)?.declarations ?? [],
    );
    return declarations.length > 0 && declarations.every(isOurMember);
  };
  if (ts.isPropertyAccessExpression(parent)) {
    // A cast may be a guess at a user's object, which could have the short name by chance.
    const { expression } = parent;
    const isCast =
      ts.isParenthesizedExpression(expression) && ts.isAsExpression(expression.expression);
    return !isCast && declaredBy(checker.getTypeAtLocation(expression));
  }
  if (ts.isBindingElement(parent)) return declaredBy(checker.getTypeAtLocation(parent.parent));
  if (ts.isObjectLiteralExpression(parent.parent)) {
    return declaredBy(checker.getContextualType(parent.parent));
  }
  return !ts.isJsxAttribute(parent);
}

/** Whether this describes or makes an object. Its type has the fields that it inherits or spreads. */
function isShape(node: ts.Node): boolean {
  return (
    ts.isObjectLiteralExpression(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isTypeLiteralNode(node)
  );
}

/** Whether the names of this value's properties are turned into text. */
function isListed(node: ts.Node): boolean {
  const { parent } = node;
  if (!parent || !ts.isCallExpression(parent) || parent.arguments[0] !== node) return false;
  return /^(Object\.(keys|entries)|JSON\.stringify)$/.test(parent.expression.getText());
}

function* shortNames(taken: Set<string>): Generator<string, void> {
  for (const first of ['', ...LETTERS]) {
    for (const last of LETTERS) if (!taken.has(first + last)) yield first + last;
  }
}

/** Maps each inner property name to a short one. `entries` are the sources of the entry points. */
export function shortenInnerNames(program: ts.Program, entries: string[]): Record<string, string> {
  const checker = program.getTypeChecker();
  const fileOf = (path: string): ts.SourceFile => program.getSourceFile(path)!;
  const files = new Set(program.getRootFileNames().map(fileOf));
  const isOurs = (node: ts.Node): boolean => files.has(node.getSourceFile());
  const kept = new Set([...PROTOCOL, ...publicNames(checker, entries.map(fileOf), isOurs)]);
  const uses = new Map<string, Name[]>();

  for (const file of files) {
    const isFormat = FORMATS.test(`/${file.fileName}`);
    const visit = (node: ts.Node): void => {
      // Text may be used as a name, as in `state[name]` or `'name' in state`.
      if (ts.isStringLiteralLike(node)) kept.add(node.text);
      else if (ts.isIdentifier(node) && roleOf(node)) {
        uses.set(node.text, [...(uses.get(node.text) ?? []), node]);
      }
      if ((isFormat && isShape(node)) || isListed(node)) {
        for (const { name } of checker.getTypeAtLocation(node).getProperties()) kept.add(name);
      }
      ts.forEachChild(node, visit);
    };
    visit(file);
  }

  const short = shortNames(new Set([...kept, ...uses.keys()]));
  const inner = [...uses]
    .filter(([text]) => !kept.has(text))
    // What is only read is another's, such as a timer's `unref`; what is only written is for another.
    .filter(([, names]) => new Set(names.map(roleOf)).size === 2)
    .filter(([, names]) => names.every((name) => isInner(checker, name, isOurs)))
    .sort(([, a], [, b]) => b.length - a.length);
  return Object.fromEntries(inner.map(([text]) => [text, short.next().value!]));
}
