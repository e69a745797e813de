import { join } from 'node:path';
import ts from 'typescript';
import { read, root } from './files';

export { filesIn, read, root } from './files';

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
