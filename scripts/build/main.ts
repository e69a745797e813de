// Builds the package. Each source file becomes an ES module in dist/ and a CommonJS one in
// dist/cjs/, so that bundlers drop whole files and all entry points share one core.

import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, posix } from 'node:path';
import { build, type Plugin } from 'esbuild';
import ts from 'typescript';
import { entryPoints, writeFallbackFolders } from './entry-points.ts';
import { shortenInnerNames } from './inner-names.ts';

type Format = 'esm' | 'cjs';

const FOLDERS: Record<Format, string> = { esm: 'dist', cjs: 'dist/cjs' };
const TSCONFIG = 'tsconfig.build.json';
/** devalue is an ES module only, which Jest and Metro cannot load, so dist/cjs has its own copy. */
const DEVALUE = 'vendor/devalue.js';

const { fileNames, options } = ts.parseJsonConfigFileContent(
  ts.readConfigFile(TSCONFIG, ts.sys.readFile).config,
  ts.sys,
  '.',
);
const program = ts.createProgram(fileNames, options);
const shortNames = shortenInnerNames(
  program,
  entryPoints.map(({ source }) => source),
);

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Turns the package's own name into a path, so that a copy never reaches another copy's core. */
function withOwnPaths(text: string, file: string, format: Format): string {
  const own = new Map(
    entryPoints.map(({ subpath, source }) => [
      posix.join('halflife-cache', subpath),
      source.replace(/ts$/, 'js'),
    ]),
  );
  if (format === 'cjs') own.set('devalue', DEVALUE);
  const { importedFiles } = ts.preProcessFile(text);
  return importedFiles.reduceRight((result, { fileName, pos }) => {
    const target = own.get(fileName);
    if (!target) return result;
    const path = posix.relative(posix.dirname(file), target).replace(/^(?!\.)/, './');
    return result.slice(0, pos) + result.slice(pos).replace(fileName, path);
  }, text);
}

async function buildModules(format: Format): Promise<void> {
  const ownPaths: Plugin = {
    name: 'own-paths',
    setup: (builder) =>
      builder.onLoad({ filter: /\.tsx?$/ }, ({ path }) => {
        const file = path.slice(process.cwd().length + 1).replaceAll('\\', '/');
        const contents = withOwnPaths(readFileSync(path, 'utf8'), file, format);
        return { contents, loader: 'default' };
      }),
  };
  await build({
    entryPoints: fileNames,
    outbase: '.',
    outdir: FOLDERS[format],
    format,
    // For 'browser', esbuild would settle `process.env.NODE_ENV`, which is the app's to do.
    platform: format === 'cjs' ? 'node' : 'neutral',
    target: 'es2022',
    tsconfig: TSCONFIG,
    sourcemap: true,
    mangleProps: new RegExp(`^(${Object.keys(shortNames).join('|').replaceAll('$', '\\$')})$`),
    mangleCache: shortNames,
    plugins: [ownPaths],
  });
}

async function buildDevalue(): Promise<void> {
  const licence = readFileSync('node_modules/devalue/LICENSE', 'utf8');
  await build({
    entryPoints: ['devalue'],
    outfile: `${FOLDERS.cjs}/${DEVALUE}`,
    bundle: true,
    format: 'cjs',
    target: 'es2022',
    preserveSymlinks: true,
    banner: { js: `/*! devalue\n\n${licence}*/` },
  });
}

function buildDeclarations(): void {
  const { diagnostics } = program.emit(undefined, (path, text) => {
    const file = posix.relative(options.outDir!, path);
    const linked = withOwnPaths(text, file, 'esm');
    for (const folder of Object.values(FOLDERS)) write(`${folder}/${file}`, linked);
  });
  if (!diagnostics.length) return;
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
}

rmSync(FOLDERS.esm, { recursive: true, force: true });
await Promise.all([buildModules('esm'), buildModules('cjs'), buildDevalue()]);
buildDeclarations();
write(`${FOLDERS.cjs}/package.json`, JSON.stringify({ type: 'commonjs', sideEffects: false }));
write('.cache/build/short-names.json', JSON.stringify(shortNames, null, 2));
writeFallbackFolders();
