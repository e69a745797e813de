import ts from 'typescript';
import { isOpen, type Families } from './families.ts';
import { membersOf, type Source } from './source.ts';

/** Whether this node describes or makes an object. */
export function isShape(node: ts.Node): boolean {
  return (
    ts.isObjectLiteralExpression(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isTypeLiteralNode(node) ||
    ts.isIntersectionTypeNode(node) ||
    ts.isClassDeclaration(node)
  );
}

/** Tells the families of each way in which this node lets a value of one type pass for another. */
export function followFlows(source: Source, families: Families, node: ts.Node): void {
  const { checker } = source;
  const typeOf = (part: ts.Node): ts.Type => checker.getTypeAtLocation(part);
  const meet = (a: ts.Node, b: ts.Node): void => families.meet(typeOf(a), typeOf(b));

  if (isShape(node)) {
    for (const type of membersOf(typeOf(node))) families.join(families.propertiesOf(type));
  }
  if (ts.isExpression(node) && isHandedOn(node) && !ts.isLiteralExpression(node)) {
    const expected = checker.getContextualType(node);
    // What a pattern takes out of an object keeps its own type.
    if (expected && !expected.pattern) families.meet(typeOf(node), expected);
  }

  // Where the checker keeps one of several types, and drops those that are like it.
  if (ts.isConditionalExpression(node)) meet(node.whenTrue, node.whenFalse);
  else if (ts.isBinaryExpression(node)) {
    const operator = ts.tokenToString(node.operatorToken.kind)!;
    if (/^(\?\?|\|\|)?=?$/.test(operator) && (operator.endsWith('=') || !isTested(node)))
      meet(node.left, node.right);
  } else if (ts.isArrayLiteralExpression(node) && !checker.isTupleType(typeOf(node))) {
    for (const item of node.elements)
      families.meet(typeOf(item), typeOf(node).getNumberIndexType());
  } else if (ts.isReturnStatement(node) && node.expression) {
    const owner = checker.getSignatureFromDeclaration(ts.findAncestor(node, ts.isFunctionLike)!)!;
    families.meet(typeOf(node.expression), checker.getAwaitedType(owner.getReturnType()));
  } else if (ts.isSpreadAssignment(node)) meet(node.expression, node.parent);
  else if (ts.isHeritageClause(node)) for (const base of node.types) meet(base, node.parent);
  else if (ts.isAsExpression(node)) followCast(source, families, node);
  else if (ts.isTypePredicateNode(node) && node.type) {
    if (isVague(source, families, typeOf(node.parameterName)))
      families.expose(typeOf(node.type), true);
    else meet(node.parameterName, node.type);
  } else if (ts.isCallExpression(node) || ts.isNewExpression(node))
    followCall(source, families, node);
  else if (ts.isFunctionDeclaration(node) && node.body && node.name) {
    const own = checker.getSignatureFromDeclaration(node)!;
    for (const overload of typeOf(node.name).getCallSignatures())
      families.meetSignatures(own, overload);
  }
}

function isHandedOn(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  // A name is no value, and what stands in a cast, or before a dot or a call, goes nowhere by itself.
  const isName = (parent as ts.NamedDeclaration).name === node;
  return !isName && !ts.isAsExpression(parent) && !ts.isPropertyAccessExpression(parent);
}

/** Whether only the truth of this expression counts. */
function isTested(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isBinaryExpression(parent) || ts.isParenthesizedExpression(parent)) {
    const isAssigned =
      ts.isBinaryExpression(parent) && !/^(\|\||&&)$/.test(parent.operatorToken.getText());
    return !isAssigned && isTested(parent);
  }
  return ts.isIfStatement(parent) || ts.isPrefixUnaryExpression(parent);
}

/** Whether a value of this type may have come from anywhere. */
function isVague({ checker }: Source, families: Families, type: ts.Type): boolean {
  const members = membersOf(checker.getBaseConstraintOfType(type) ?? type);
  return !members.some(
    (member) =>
      !isOpen(member) &&
      (families.propertiesOf(member).length ||
        checker.isArrayLikeType(member) ||
        member.getCallSignatures().length),
  );
}

function followCast(source: Source, families: Families, cast: ts.AsExpression): void {
  const { checker } = source;
  const from = checker.getTypeAtLocation(cast.expression);
  const isNever = cast.type.kind === ts.SyntaxKind.NeverKeyword;
  const to = isNever ? checker.getContextualType(cast) : checker.getTypeAtLocation(cast);
  families.meet(from, to);
  // A claim about another's object, such as a timer, a zone or a stored record.
  const isEmpty = ts.isObjectLiteralExpression(cast.expression);
  if (!isEmpty && isVague(source, families, from)) families.expose(to, true);
}

function followCall(
  { checker, has }: Source,
  families: Families,
  call: ts.CallExpression | ts.NewExpression,
): void {
  const typeAt = (index: number): ts.Type | undefined =>
    call.arguments?.[index] && checker.getTypeAtLocation(call.arguments[index]);
  const called = call.expression.getText();
  if (called === 'Object.assign')
    call.arguments!.forEach((_, index) => families.meet(typeAt(0), typeAt(index)));
  if (/^Object\.(keys|entries)$/.test(called)) families.expose(typeAt(0));

  // A generic function reads its arguments by their constraints.
  const declaration = checker.getResolvedSignature(call)?.declaration;
  if (
    !declaration ||
    !has(declaration) ||
    (!declaration.typeParameters && !ts.isNewExpression(call))
  )
    return;
  declaration.parameters.forEach((parameter, index) => {
    families.meet(typeAt(index), checker.getTypeAtLocation(parameter));
  });
}
