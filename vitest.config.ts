import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import type { Alias } from 'vite';
import { defineConfig, type TestProjectConfiguration } from 'vitest/config';
import { BaseSequencer, type ProjectConfig, type TestSpecification } from 'vitest/node';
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

export const sharedWorker: ProjectConfig = {
  isolate: false,
  setupFiles: ['test/support/shared-worker.ts'],
  // Only inlined modules start afresh for each file, and these hold state.
  server: { deps: { inline: [/react\.esm\.js/, 'fake-indexeddb', 'idb'] } },
};

/** Starts with the files that mostly wait, for npm or for real clocks, so the rest fill the gaps. */
class WaitersFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rankOf = ({ moduleId, project }: TestSpecification): number =>
      moduleId.endsWith('/install.test.ts') ? 0 : project.name === 'browser' ? 1 : 2;
    return (await super.sort(files)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}

/** Not `extends`, which would pin `maxWorkers` in each project against the command line. */
function project(test: ProjectConfig, alias: Alias[] = []): TestProjectConfiguration {
  return {
    resolve: { alias: [...sourceAliases, ...alias] },
    test: { testTimeout: 30_000, ...test },
  };
}

/** The hooks' tests, on one major version of React. */
function reactProject(major: number, alias?: Alias[]): TestProjectConfiguration {
  const test = {
    name: `react-${major}`,
    include: ['test/react/**/*.test.{ts,tsx}'],
    environment: 'jsdom',
    env: { REACT_MAJOR: String(major) },
    ...sharedWorker,
  };
  return project(test, alias);
}

export default defineConfig({
  test: {
    maxWorkers: availableParallelism() + 2,
    sequence: { sequencer: WaitersFirst },
    coverage: {
      include: ['src/**'],
      reporter: ['text'],
      thresholds: { lines: 95, branches: 90 },
    },
    projects: [
      './vitest.stories.config.ts',
      './vitest.types.config.ts',
      project({
        name: 'node',
        include: ['test/**/*.test.{ts,tsx}'],
        exclude: ['test/{react,browser,package}/**'],
        execArgv: ['--expose-gc'],
        ...sharedWorker,
      }),
      reactProject(19),
      reactProject(18, react18),
      project({
        name: 'browser',
        include: ['test/browser/**/*.test.{ts,tsx}'],
        testTimeout: 120_000,
        hookTimeout: 120_000,
      }),
      project({
        name: 'package',
        include: ['test/package/**/*.test.ts'],
        testTimeout: 600_000,
        hookTimeout: 900_000,
        ...sharedWorker,
      }),
    ],
  },
});
