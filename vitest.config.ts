import { fileURLToPath } from 'node:url';
import type { Alias } from 'vite';
import { defineConfig, type TestProjectConfiguration } from 'vitest/config';
import { sourceAliases } from './source-aliases.ts';

const pathOf = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Testing Library is taken as a module and inlined, or Node would give it the root's React. */
const react18: Alias[] = [
  { find: /^(react|react-dom)(?=$|\/)/, replacement: pathOf('test/react-18/node_modules/$1') },
  {
    find: /^@testing-library\/react$/,
    replacement: pathOf('node_modules/@testing-library/react/dist/@testing-library/react.esm.js'),
  },
];

/** The hooks' tests, on one major version of React. */
function reactProject(major: number, alias: Alias[] = []): TestProjectConfiguration {
  return {
    extends: true,
    resolve: { alias },
    test: {
      name: `react-${major}`,
      include: ['test/react/**/*.test.{ts,tsx}'],
      environment: 'jsdom',
      env: { REACT_MAJOR: String(major) },
      server: { deps: { inline: [/react\.esm\.js/] } },
    },
  };
}

export default defineConfig({
  resolve: { alias: sourceAliases },
  test: {
    testTimeout: 30_000,
    coverage: {
      include: ['src/**'],
      reporter: ['text'],
      thresholds: { lines: 95, branches: 90 },
    },
    projects: [
      './vitest.stories.config.ts',
      './vitest.types.config.ts',
      {
        extends: true,
        test: {
          name: 'node',
          include: ['test/**/*.test.{ts,tsx}'],
          exclude: ['test/{react,browser,package}/**'],
          execArgv: ['--expose-gc'],
        },
      },
      reactProject(19),
      reactProject(18, react18),
      {
        extends: true,
        test: {
          name: 'browser',
          include: ['test/browser/**/*.test.{ts,tsx}'],
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/**/*.test.ts'],
          testTimeout: 600_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
