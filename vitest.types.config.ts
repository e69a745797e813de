import { defineProject } from 'vitest/config';

/** The type tests. They are compiled, never run. */
export default defineProject({
  test: {
    name: 'types',
    include: [],
    typecheck: {
      enabled: true,
      only: true,
      include: ['test/types/**/*.test-d.{ts,tsx}'],
      tsconfig: 'test/types/tsconfig.json',
    },
  },
});
