import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';

/** The files of one entry point, as paths from the top of the package. */
export interface EntryPoint {
  /** As in `exports`, such as `./react`. */
  subpath: string;
  source: string;
  module: string;
  commonJs: string;
}

interface Conditions {
  import: string;
  default: string;
}

const { exports: exported } = JSON.parse(readFileSync('package.json', 'utf8')) as {
  exports: Record<string, Conditions | string>;
};

/** The one list of entry points is `exports` in package.json. `dist/` mirrors the source tree. */
export const entryPoints: EntryPoint[] = Object.entries(exported).flatMap(([subpath, targets]) =>
  typeof targets === 'string'
    ? []
    : {
        subpath,
        source: targets.import.replace(/^\.\/dist\/(.*)\.js$/, '$1.ts'),
        module: targets.import,
        commonJs: targets.default,
      },
);

/** Resolvers that do not read `exports` look for `halflife-cache/react` in a folder of that name. */
export function writeFallbackFolders(): void {
  for (const { subpath, module, commonJs } of entryPoints) {
    if (subpath === '.') continue;
    const types = `.${module.replace(/js$/, 'd.ts')}`;
    const fields = { main: `.${commonJs}`, module: `.${module}`, types };
    mkdirSync(subpath, { recursive: true });
    writeFileSync(`${subpath}/package.json`, JSON.stringify({ ...fields, sideEffects: false }));
  }
}
