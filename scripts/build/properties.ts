// What the type checker can say of the property names in the source.

import ts from 'typescript';

/** The source of the package, as the checker sees it. */
export interface Source {
  readonly checker: ts.TypeChecker;
  readonly files: ReadonlySet<ts.SourceFile>;
}

/** Whether this identifier names a property that is read, or one that is given a value. */
export function roleOf(name: ts.Identifier): 'read' | 'written' | undefined {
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
      /^(\?\?)?=$/.test(ts.tokenToString(outer.operatorToken.kind)!);
    return isAssigned ? 'written' : 'read';
  }
  const isMember =
    ts.isObjectLiteralElement(parent) ||
    ts.isClassElement(parent) ||
    ts.isParameterPropertyDeclaration(parent, parent.parent);
  return isMember ? 'written' : undefined;
}

/** The members of a union, or the one type. */
export function membersOf(type: ts.Type | undefined): ts.Type[] {
  return type?.isUnion() ? type.types : type ? [type] : [];
}

/** Where the property of this use is declared. Nowhere, if the checker cannot be sure. */
export function declarationsOf({ checker }: Source, name: ts.Identifier): ts.Node[] {
  const { parent } = name;
  const inType = (owner: ts.Type | undefined): ts.Node[] =>
    membersOf(owner).flatMap(
      (type) => checker.getApparentType(type).getProperty(name.text)?.declarations ?? [],
    );
  if (ts.isPropertyAccessExpression(parent)) {
    return inType(checker.getTypeAtLocation(parent.expression));
  }
  if (ts.isBindingElement(parent)) return inType(checker.getTypeAtLocation(parent.parent));
  if (ts.isObjectLiteralExpression(parent.parent)) {
    const expected = inType(checker.getContextualType(parent.parent));
    return expected.length ? [parent, ...expected] : [];
  }
  if (ts.isJsxAttribute(parent)) return [];
  const owner = ts.findAncestor(parent, ts.isClassLike)!;
  const bases = owner.heritageClauses?.flatMap(({ types }) => types) ?? [];
  return [parent, ...bases.flatMap((base) => inType(checker.getTypeAtLocation(base)))];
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

/** The names of all the properties that can be reached from these declarations or types. */
export function namesWithin(
  { checker, files }: Source,
  roots: readonly ts.Node[],
  isBeyond?: (node: ts.Node) => boolean,
): Set<string> {
  const names = new Set<string>();
  const seen = new Set<ts.Node>();
  const visit = (node: ts.Node): void => {
    if (seen.has(node) || !files.has(node.getSourceFile()) || isHidden(node) || isBeyond?.(node))
      return;
    seen.add(node);
    if (ts.isIdentifier(node)) {
      const { parent } = node;
      if (roleOf(node) || (ts.isTypeElement(parent) && parent.name === node)) names.add(node.text);
      else targetOf(checker, checker.getSymbolAtLocation(node))?.declarations?.forEach(visit);
    }
    ts.forEachChild(node, visit);
  };
  roots.forEach(visit);
  return names;
}

/** The symbol itself, or what it imports. */
export function targetOf(checker: ts.TypeChecker, symbol?: ts.Symbol): ts.Symbol | undefined {
  return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** Whether a module exports this declaration. */
export function isExported(node: ts.Node): boolean {
  const modifiers = ts.getCombinedModifierFlags(node as ts.Declaration);
  return ts.isExportSpecifier(node) || !!(modifiers & ts.ModifierFlags.Export);
}

/**
 * The names by which this node describes another's object, such as a timer, a zone or a user's
 * value. That is a cast or a `declare`, to a type that is written in place or is not exported.
 */
export function foreignNames(source: Source, node: ts.Node): Iterable<string> {
  const isClaim =
    ts.isAsExpression(node) ||
    ts.isTypePredicateNode(node) ||
    (ts.isVariableDeclaration(node) &&
      !!(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Ambient));
  return isClaim && node.type ? namesWithin(source, [node.type], isExported) : [];
}

/** The names that this node uses as text, as in `state[name]`, `name in state` or `Object.keys`. */
export function namesAsText({ checker }: Source, node: ts.Node): string[] {
  const textsOf = (expression: ts.Node): string[] => {
    const type = checker.getTypeAtLocation(expression);
    return membersOf(checker.getBaseConstraintOfType(type) ?? type).flatMap((member) =>
      member.isStringLiteral() ? member.value : [],
    );
  };
  const fieldsOf = (expression: ts.Node): string[] =>
    membersOf(checker.getTypeAtLocation(expression)).flatMap((type) =>
      checker.isArrayLikeType(type) || type.flags & ts.TypeFlags.StringLike
        ? []
        : type.getProperties().map(({ name }) => name),
    );
  if (ts.isElementAccessExpression(node)) return textsOf(node.argumentExpression);
  if (ts.isComputedPropertyName(node)) return textsOf(node.expression);
  if (ts.isForInStatement(node)) return fieldsOf(node.expression);
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.InKeyword) {
    return textsOf(node.left);
  }
  if (ts.isStringLiteral(node)) {
    const { name, propertyName } = node.parent as unknown as Record<string, unknown>;
    return node === name || node === propertyName ? [node.text] : [];
  }
  if (!ts.isCallExpression(node)) return [];
  const called = node.expression.getText();
  if (/^(Object\.(keys|entries)|JSON\.stringify)$/.test(called))
    return fieldsOf(node.arguments[0]!);
  return /^(Object|Reflect)\./.test(called) ? node.arguments.flatMap(textsOf) : [];
}

/** The fields of the object that this node describes or makes, if it is mere data. */
export function fieldsOfData({ checker, files }: Source, node: ts.Node): string[] {
  const isShape =
    ts.isObjectLiteralExpression(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isTypeLiteralNode(node);
  if (!isShape) return [];
  // No format can hold a function, or an instance of one of the package's classes.
  const isLive = (type: ts.Type): boolean =>
    type.getCallSignatures().length > 0 ||
    !!type.symbol?.declarations?.some(
      (one) => ts.isClassLike(one) && files.has(one.getSourceFile()),
    );
  return membersOf(checker.getTypeAtLocation(node)).flatMap((type) => {
    const fields = type.getProperties();
    const isData = !fields.some((field) => isLive(checker.getTypeOfSymbol(field)));
    return isData ? fields.map(({ name }) => name) : [];
  });
}
