// Builds the package. Each source file becomes an ES module in dist/ and a CommonJS one in
// dist/cjs/, so that bundlers drop whole files and all entry points share one core.

import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, posix } from 'node:path';
import { build, transform } from 'esbuild';
import ts from 'typescript';
import { entryPoints, writeFallbackFolders } from './entry-points.ts';
import { shortenInnerNames } from './inner-names.ts';
import { functionsAsArrows, inlineConstants, renameProperties } from './transformers.ts';

const FORMATS = ['esm', 'cjs'] as const;
type Format = (typeof FORMATS)[number];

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

/** Writes one compiled module in one format. */
async function writeModule(file: string, text: string, format: Format): Promise<void> {
  const { code, map } = await transform(withOwnPaths(text, file, format), {
    format,
    // For 'browser', esbuild would settle `process.env.NODE_ENV`, which is the app's to do.
    platform: format === 'cjs' ? 'node' : 'neutral',
    target: 'es2022',
    sourcemap: true,
  });
  const path = `${FOLDERS[format]}/${file}`;
  const name = posix.basename(file);
  write(path, `${code}//# sourceMappingURL=${name}.map\n`);
  // The map holds its source, which is not in the package.
  const sourceMap = JSON.parse(map) as { sources: string[] };
  const sources = sourceMap.sources.map((source) => posix.basename(source));
  write(`${path}.map`, JSON.stringify({ ...sourceMap, sources }));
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

/** Compiles the source, and gives the text of each module and declaration file by its path. */
function compile(): Map<string, string> {
  const files = new Map<string, string>();
  const keep = (path: string, text: string): void =>
    void files.set(posix.relative(options.outDir!, path), text);
  const { diagnostics } = program.emit(undefined, keep, undefined, false, {
    before: [inlineConstants(program.getTypeChecker())],
    after: [renameProperties(shortNames), functionsAsArrows],
  });
  if (!diagnostics.length) return files;
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
}

rmSync(FOLDERS.esm, { recursive: true, force: true });
await Promise.all(
  [...compile()].flatMap(([file, text]) =>
    FORMATS.map((format) =>
      file.endsWith('.js')
        ? writeModule(file, text, format)
        : write(`${FOLDERS[format]}/${file}`, withOwnPaths(text, file, 'esm')),
    ),
  ),
);
await buildDevalue();
write(`${FOLDERS.cjs}/package.json`, JSON.stringify({ type: 'commonjs', sideEffects: false }));
writeFallbackFolders();
