import { describe, expect, test } from 'vitest';
import { importFaultsOf } from './support/import-rules';
import { entryPoints, filesIn, read, sourceOf } from './support/project';

const BINDINGS = 'packages/react-bindings/src';

test('imports run one way, with no cycles', () => {
  const paths = ['src', BINDINGS].flatMap((folder) => filesIn(folder, /\.tsx?$/));
  expect(importFaultsOf(new Map(paths.map((path) => [path, read(path)])))).toEqual([]);
  expect(paths).toEqual(expect.arrayContaining(entryPoints.map(sourceOf)));
});

describe('the checker', () => {
  const faultsOf = (sources: Record<string, string>) =>
    importFaultsOf(new Map(Object.entries(sources)));

  test.each([
    ['src/store/a.ts', "import { b } from '../cache/b.js'", 'src/cache/b.ts'],
    ['src/store/a.ts', "import { type B } from '../cache/b.js'", 'src/cache/b.ts'],
    ['src/state/a.ts', "import type { B } from '../cache/b.js'", 'src/cache/b.ts'],
    ['src/api/a.ts', "import type { B } from '../state/b.js'", 'src/state/b.ts'],
    ['src/machine/a.ts', "import type { B } from '../state/b.js'", 'src/state/b.ts'],
    ['src/pages/a.ts', "import { b } from 'halflife-cache'", 'src/index.ts'],
    ['src/cache/a.ts', "import type { B } from '../persist/b.js'", 'src/persist/b.ts'],
    ['src/index.ts', "export * from './share/index.js'", 'src/share/index.ts'],
    ['src/cache/a.ts', "import 'react'", 'react'],
    ['src/keys/a.ts', "const b = await import('devalue')", 'devalue'],
    ['src/persist/a.ts', "import { b } from '../store/b.js'", 'src/store/b.ts'],
    ['src/share/a.ts', "type B = import('../state/b.js').B", 'src/state/b.ts'],
    ['src/share/a.ts', "import { b } from '../persist/b.js'", 'src/persist/b.ts'],
    ['src/unlisted/a.ts', "import { b } from '../index.js'", 'src/index.ts'],
    [`${BINDINGS}/a.ts`, "import { b } from '../../../src/cache/b.js'", 'src/cache/b.ts'],
    [`${BINDINGS}/a.ts`, "import { b } from './inspector/b.js'", `${BINDINGS}/inspector/b.ts`],
  ])('refuses, in %s, %s', (path, code, target) => {
    expect(faultsOf({ [path]: code })).toEqual([`${path} may not import ${target}`]);
  });

  test('finds a cycle inside one part', () => {
    expect(
      faultsOf({
        'src/store/a.ts': "import './b.js'",
        'src/store/b.tsx': "export * from './c.js'",
        'src/store/c.ts': "import { a } from './a.js'",
      }),
    ).toEqual(['cycle: src/store/a.ts → src/store/b.tsx → src/store/c.ts → src/store/a.ts']);
  });

  test('lets the files of one part share types in any direction', () => {
    expect(
      faultsOf({
        'src/state/a.ts': "import { b } from './b.js'",
        'src/state/b.ts': "import type { A } from './a.js'",
      }),
    ).toEqual([]);
  });
});
