import { defineConfig } from 'vitest/config';

/** Tries the packed package in each host, outside the checkout. It needs the npm registry. */
export default defineConfig({
  test: {
    globalSetup: 'test/hosts/support/pack.ts',
    maxWorkers: 2,
    projects: ['quick', 'slow'].map((name) => ({
      test: {
        name,
        include: [`test/hosts/${name}/*.host.ts`],
        testTimeout: 600_000,
        hookTimeout: 900_000,
        expect: { poll: { timeout: 60_000 } },
      },
    })),
  },
});
