// Rewrites that an app's minifier cannot or will not make, as it sees less than the checker.

import ts from 'typescript';
import { resolved } from './source.ts';

type Transformer = ts.TransformerFactory<ts.SourceFile>;

/** A longer number costs more at each use than its name does. */
const LONGEST_NUMBER = 5;

/** Puts each small whole-number constant of a module in the place of its name. */
export function inlineConstants(checker: ts.TypeChecker): Transformer {
  const valueOf = (name: ts.Identifier): string | undefined => {
    const declaration = resolved(checker, checker.getSymbolAtLocation(name))?.valueDeclaration;
    if (!declaration || !ts.isVariableDeclaration(declaration) || declaration.name === name) return;
    const { initializer } = declaration;
    const isConstant = ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const;
    return isConstant && initializer && ts.isNumericLiteral(initializer)
      ? initializer.text
      : undefined;
  };
  return (context) => (file) => {
    const visit = (node: ts.Node): ts.Node => {
      if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node;
      if (ts.isTypeNode(node) && !ts.isExpressionWithTypeArguments(node)) return node;
      const isCandidate =
        ts.isIdentifier(node) &&
        /^[A-Z_]+$/.test(node.text) &&
        (node.parent as ts.NamedDeclaration).name !== node;
      const value = isCandidate ? valueOf(node) : undefined;
      if (value === undefined || value.length > LONGEST_NUMBER) {
        return ts.visitEachChild(node, visit, context);
      }
      return ts.setTextRange(ts.factory.createNumericLiteral(value), node);
    };
    return ts.visitEachChild(file, visit, context);
  };
}

/** Gives properties the short names that were chosen for these identifiers of the source. */
export function renameProperties(shortNames: ReadonlyMap<ts.Node, string>): Transformer {
  return (context) => (file) => {
    const { factory } = context;
    const shortFor = (name: ts.Node): ts.Identifier | undefined => {
      const short = shortNames.get(ts.getOriginalNode(name));
      return short ? ts.setTextRange(factory.createIdentifier(short), name) : undefined;
    };
    const visit = (node: ts.Node): ts.Node => {
      // These two are a variable's name as well, which stays.
      if (ts.isShorthandPropertyAssignment(node) && shortFor(node.name)) {
        return factory.createPropertyAssignment(shortFor(node.name)!, node.name);
      }
      if (ts.isBindingElement(node) && !node.propertyName && shortFor(node.name)) {
        const initializer = ts.visitNode(node.initializer, visit, ts.isExpression);
        return factory.createBindingElement(undefined, shortFor(node.name), node.name, initializer);
      }
      // The name of a parameter property is one node in all its places, so the place decides.
      const key = ts.isBindingElement(node)
        ? node.propertyName
        : (ts.isPropertyAccessExpression(node) ||
            ts.isObjectLiteralElement(node) ||
            ts.isClassElement(node)) &&
          node.name;
      return ts.visitEachChild(
        node,
        (child) => (child === key && shortFor(child)) || visit(child),
        context,
      );
    };
    return ts.visitEachChild(file, visit, context);
  };
}

function needsOwnThis(node: ts.Node): boolean {
  if (node.kind === ts.SyntaxKind.ThisKeyword) return true;
  if (ts.isIdentifier(node)) return node.text === 'arguments';
  return !!ts.forEachChild(node, needsOwnThis);
}

function asConstant(declaration: ts.FunctionDeclaration): ts.Statement {
  const { factory, SyntaxKind, NodeFlags } = ts;
  const { name, parameters, body } = declaration;
  const modifiers = (kind: ts.SyntaxKind): ts.Modifier[] | undefined =>
    ts.getModifiers(declaration)?.filter((modifier) => modifier.kind === kind);
  const arrow = factory.createArrowFunction(
    modifiers(SyntaxKind.AsyncKeyword),
    undefined,
    parameters,
    undefined,
    undefined,
    body!,
  );
  const variable = factory.createVariableDeclaration(name!, undefined, undefined, arrow);
  const statement = factory.createVariableStatement(
    modifiers(SyntaxKind.ExportKeyword),
    factory.createVariableDeclarationList([variable], NodeFlags.Const),
  );
  return ts.setSourceMapRange(statement, declaration);
}

/** Turns a module's functions into arrows, which are shorter. They go first, as they were hoisted. */
export const functionsAsArrows: Transformer = () => (file) => {
  const isPlain = (node: ts.Statement): node is ts.FunctionDeclaration =>
    ts.isFunctionDeclaration(node) && !node.asteriskToken && !needsOwnThis(node);
  const isHead = (node: ts.Statement): boolean =>
    ts.isImportDeclaration(node) ||
    (ts.isExpressionStatement(node) && ts.isStringLiteral(node.expression));
  const { statements } = file;
  return ts.factory.updateSourceFile(file, [
    ...statements.filter(isHead),
    ...statements.filter(isPlain).map(asConstant),
    ...statements.filter((node) => !isHead(node) && !isPlain(node)),
  ]);
};
