// What the type checker can say of the property names in the source.

import ts from 'typescript';
import { membersOf, resolved, type Source } from './source.ts';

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

/** Where the property of this use is declared. Nowhere, if the checker does not know. */
export function declarationsOf({ checker }: Source, name: ts.Identifier): ts.Node[] {
  const { parent } = name;
  const inTypeOf = (owner: ts.Node): ts.Node[] =>
    membersOf(checker.getTypeAtLocation(owner)).flatMap(
      (type) => checker.getApparentType(type).getProperty(name.text)?.declarations ?? [],
    );
  if (ts.isPropertyAccessExpression(parent)) return inTypeOf(parent.expression);
  if (ts.isBindingElement(parent)) return inTypeOf(parent.parent);
  return ts.isJsxAttribute(parent) ? [] : [parent];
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

/** Every declaration that a user can reach from what this module exports. */
export function reachableFrom({ checker, has }: Source, entry: ts.SourceFile): Set<ts.Node> {
  const seen = new Set<ts.Node>();
  const follow = (symbol?: ts.Symbol): void =>
    resolved(checker, symbol)?.declarations?.forEach(visit);
  const visit = (node: ts.Node): void => {
    if (seen.has(node) || !has(node) || isHidden(node)) return;
    seen.add(node);
    if (ts.isIdentifier(node)) follow(checker.getSymbolAtLocation(node));
    ts.forEachChild(node, visit);
  };
  checker.getExportsOfModule(checker.getSymbolAtLocation(entry)!).forEach(follow);
  return seen;
}

/** The object, and the expressions that name its properties, in `state[name]` or `name in state`. */
export function accessByText(node: ts.Node): [owner: ts.Node, ...names: ts.Node[]] | undefined {
  if (ts.isElementAccessExpression(node)) return [node.expression, node.argumentExpression];
  if (ts.isComputedPropertyName(node)) return [node.parent.parent, node.expression];
  if (ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.InKeyword) {
    return [node.right, node.left];
  }
  if (ts.isStringLiteral(node)) {
    const { name, propertyName } = node.parent as unknown as Record<string, unknown>;
    return node === name || node === propertyName ? [node.parent.parent, node] : undefined;
  }
  if (!ts.isCallExpression(node) || !/^(Object|Reflect)\.\w+$/.test(node.expression.getText()))
    return;
  return [node.arguments[0]!, ...node.arguments.slice(1)];
}

/** The texts that this expression may be. */
export function textsOf({ checker }: Source, node: ts.Node): string[] {
  if (ts.isStringLiteral(node)) return [node.text];
  const type = checker.getTypeAtLocation(node);
  return membersOf(checker.getBaseConstraintOfType(type) ?? type).flatMap((member) =>
    member.isStringLiteral() ? member.value : [],
  );
}

/** Whether an object of this type could be stored or sent: it holds no function and no instance. */
export function isData({ checker, isOwnClass }: Source, type: ts.Type): boolean {
  const isLive = (part: ts.Type): boolean =>
    part.getCallSignatures().length > 0 || isOwnClass(part);
  return !isLive(type) && !type.getProperties().some((one) => isLive(checker.getTypeOfSymbol(one)));
}
