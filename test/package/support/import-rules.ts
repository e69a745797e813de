import { posix } from 'node:path';
import ts from 'typescript';
import { entryPoints, sourceOf } from './project';

/** The parts of the core, lowest first. Each may import only those before it, types included. */
const CORE = [
  'errors',
  'api',
  'keys',
  'machine',
  'state',
  'streams',
  'store',
  'expiry',
  'loading',
  'cache',
  'scope',
  'loaders',
  'pages',
  'mutations',
  'addon',
  'index',
];

const DOORS = ['index', 'addon'];

/** What each part outside the core may import, types included. */
const OUTER: Record<string, string[]> = {
  wire: [...DOORS, 'devalue'],
  ssr: [...DOORS, 'wire', 'rxjs'],
  persist: [...DOORS, 'wire', 'rxjs'],
  share: [...DOORS, 'wire', 'rxjs'],
  outbox: [...DOORS, 'wire', 'rxjs'],
  bindings: [...DOORS, 'ssr', 'outbox', 'rxjs', 'react'],
  inspector: [...DOORS, 'bindings', 'outbox', 'rxjs', 'react'],
};

interface Import {
  /** A path from the top of the checkout, or the name of a package. */
  target: string;
  /** False for `import type` and `export type`, which are erased. */
  runs: boolean;
}

/** The part that a file is in. A package is a part of its own. */
function partOf(target: string) {
  if (target.startsWith('packages/')) {
    return target.includes('/inspector/') ? 'inspector' : 'bindings';
  }
  return target.startsWith('src/') ? target.split(/[/.]/)[1]! : target.split('/')[0]!;
}

function importsOf(path: string, sources: Map<string, string>) {
  const imports: Import[] = [];
  const add = (specifier: ts.Node | undefined, runs: boolean) => {
    if (!specifier || !ts.isStringLiteralLike(specifier)) return;
    let target = entryPoints.includes(specifier.text) ? sourceOf(specifier.text) : specifier.text;
    if (target.startsWith('.')) target = posix.join(path, '..', target).replace(/\.js$/, '.ts');
    imports.push({ target: sources.has(`${target}x`) ? `${target}x` : target, runs });
  };
  const visit = (node: ts.Node) => {
    if (ts.isImportDeclaration(node)) {
      add(node.moduleSpecifier, node.importClause?.phaseModifier !== ts.SyntaxKind.TypeKeyword);
    } else if (ts.isExportDeclaration(node)) add(node.moduleSpecifier, !node.isTypeOnly);
    else if (ts.isImportTypeNode(node)) add((node.argument as ts.LiteralTypeNode).literal, false);
    else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      add(node.arguments[0], true);
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(path, sources.get(path)!, ts.ScriptTarget.Latest));
  return imports;
}

function isAllowed(path: string, { target }: Import) {
  const from = partOf(path);
  const to = partOf(target);
  if (from === to) return true;
  if (!CORE.includes(from)) return OUTER[from]?.includes(to);
  return to === 'rxjs' || (CORE.includes(to) && CORE.indexOf(to) < CORE.indexOf(from));
}

function cyclesOf(graph: Map<string, Import[]>) {
  const cycles: string[] = [];
  const done = new Set<string>();
  const walk = (path: string, trail: string[]) => {
    if (trail.includes(path)) {
      cycles.push(`cycle: ${[...trail.slice(trail.indexOf(path)), path].join(' → ')}`);
    } else if (!done.has(path)) {
      for (const { target, runs } of graph.get(path) ?? [])
        if (runs) walk(target, [...trail, path]);
      done.add(path);
    }
  };
  for (const path of graph.keys()) walk(path, []);
  return cycles;
}

/** Each import that runs the wrong way, and each cycle, in a map of paths to source text. */
export function importFaultsOf(sources: Map<string, string>) {
  const graph = new Map([...sources.keys()].map((path) => [path, importsOf(path, sources)]));
  const wrongWay = [...graph].flatMap(([path, imports]) =>
    imports
      .filter((found) => !isAllowed(path, found))
      .map(({ target }) => `${path} may not import ${target}`),
  );
  return [...wrongWay, ...cyclesOf(graph)];
}
