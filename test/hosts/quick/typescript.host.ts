import { expect, test } from 'vitest';
import { read } from '../../package/support/files';
import { locked } from '../../package/support/install';
import { entryPoints } from '../../package/support/project';
import { host } from '../support/host';

const app = host('typescript', {
  packages: ['typescript@5.4.5', ...['react', '@types/react'].map(locked)],
});

// The tests of the tarball try `bundler` and `nodenext` from an ES module.
test.each([
  ['node', 'commonjs'],
  ['node16', 'node16'],
])('a CommonJS app compiles under %s resolution, and runs', async (moduleResolution, module) => {
  const imports = entryPoints.map((name, index) => `export * as entry${index} from '${name}';`);
  app.write('everything.ts', imports.join('\n'));
  app.write('typed.tsx', read('test/package/app/typed.tsx'));
  const compilerOptions = {
    module,
    moduleResolution,
    target: 'es2022',
    lib: ['es2022', 'dom'],
    types: [],
    jsx: 'react-jsx',
    strict: true,
    esModuleInterop: true,
    skipDefaultLibCheck: true,
    declaration: true,
    outDir: 'out',
  };
  const files = ['main.ts', 'everything.ts', 'typed.tsx'];
  app.write('tsconfig.json', JSON.stringify({ compilerOptions, files }));
  expect(await app.node('node_modules/typescript/bin/tsc')).toBe('');

  // The flag makes Node take the CommonJS files, as a loader that cannot require ES modules does.
  for (const flags of [[], ['--no-experimental-require-module']]) {
    expect(await app.node(...flags, '-r', './out/everything.js', 'out/main.js')).toBe('5');
  }
});
