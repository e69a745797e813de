import { defineConfig } from 'vitest/config';
import { entryPoints } from './scripts/build/entry-points.ts';
import { filesIn, read, root } from './test/package/support/files.ts';
import { sharedWorker } from './vitest.config.ts';

const alias = entryPoints.map(({ subpath, module }) => ({
  find: new RegExp(`^halflife-cache${subpath.slice(1)}$`),
  replacement: root + module.slice(2),
}));

/** These tests look inside the source, where the names are not those of the build. */
const inner = filesIn('test', /\.test\.tsx?$/).filter((path) =>
  /'(\.\.\/)+(src|packages)\//.test(read(path)),
);

/** Runs the tests of the public API on dist/, whose inner names are shortened. */
export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        name: 'node',
        include: ['test/**/*.test.{ts,tsx}'],
        exclude: ['test/{react,browser,package,model}/**', 'test/**/simulation/**', ...inner],
        execArgv: ['--expose-gc'],
        ...sharedWorker,
      },
      {
        name: 'react',
        include: ['test/react/**/*.test.{ts,tsx}'],
        exclude: inner,
        environment: 'jsdom',
        env: { REACT_MAJOR: '19' },
        ...sharedWorker,
      },
      {
        name: 'browser',
        include: ['test/browser/**/*.test.{ts,tsx}'],
        // Storybook serves the source.
        exclude: ['test/browser/country-explorer.test.ts'],
        env: { TEST_BUILT: '1' },
        testTimeout: 120_000,
        hookTimeout: 120_000,
      },
    ].map((test) => ({ resolve: { alias }, test: { testTimeout: 30_000, ...test } })),
  },
});
