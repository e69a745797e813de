import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

/** The top of the checkout. */
export const root = fileURLToPath(new URL('../../..', import.meta.url));

/** The text of a file, by its path from the top of the checkout. */
export const read = (path: string) => readFileSync(join(root, path), 'utf8');

/** The files below a folder whose names match, as paths from the top of the checkout. */
export function filesIn(folder: string, pattern: RegExp) {
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .map((path) => `${folder}/${path.replaceAll('\\', '/')}`)
    .filter((path) => pattern.test(path))
    .sort();
}

export const manifest = JSON.parse(read('package.json'));

/** What users may import, such as `halflife-cache/react`. */
export const entryPoints = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => manifest.name + path.slice(1));

/** The project's own options, which point each entry point at its source. */
export const compilerOptions = ts.parseJsonConfigFileContent(
  ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile).config,
  ts.sys,
  root,
).options;

/** The source file of an entry point, as a path from the top of the checkout. */
export const sourceOf = (entryPoint: string) => compilerOptions.paths![entryPoint]![0]!.slice(2);
