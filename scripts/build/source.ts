import ts from 'typescript';

/** The source of the package, as the type checker sees it. */
export interface Source {
  readonly checker: ts.TypeChecker;
  readonly files: readonly ts.SourceFile[];
  /** Whether a node is in the package, and not in a library. */
  has(this: void, node: ts.Node): boolean;
  isOwnClass(this: void, type: ts.Type): boolean;
}

export function sourceOf(program: ts.Program): Source {
  const files = new Set(program.getRootFileNames().map((path) => program.getSourceFile(path)!));
  const has = (node: ts.Node): boolean => files.has(node.getSourceFile());
  return {
    checker: program.getTypeChecker(),
    files: [...files],
    has,
    isOwnClass: ({ symbol }) =>
      !!symbol?.declarations?.some((one) => ts.isClassLike(one) && has(one)),
  };
}

/** Calls `visit` for a node and all that is in it. */
export function walk(node: ts.Node, visit: (node: ts.Node) => void): void {
  visit(node);
  ts.forEachChild(node, (child) => walk(child, visit));
}

/** The members of a union, or the one type. */
export function membersOf(type: ts.Type | undefined): ts.Type[] {
  return type?.isUnion() ? type.types : type ? [type] : [];
}

/** The symbol itself, or what it imports. */
export function resolved(checker: ts.TypeChecker, symbol?: ts.Symbol): ts.Symbol | undefined {
  return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}
