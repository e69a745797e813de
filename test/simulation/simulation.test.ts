// Runs whole apps against a simulated server, on a virtual clock. It knows none of the cache's
// rules, and checks only that the screen catches up, that a confirmed change never leaves it, that
// nothing from before a clear returns (judge.ts), and that requests stay in proportion (budget.ts).
//
// A failure prints its seed and a shrunk program. To run that seed again, or many more:
//
//   npm run simulate -- 1 <seed>
//   npm run simulate -- 100000

import { expect, it } from 'vitest';
import { simulate } from './simulate.js';

it('simulated apps catch up, and never flood their server', { timeout: 300_000 }, async () => {
  const { programs, calls, replies, requests } = await simulate(1, 500);
  expect(programs).toBe(500);
  for (const count of [calls, replies, requests]) expect(count).toBeGreaterThan(programs);
});

it.each([
  [6120, 'needs the load that follows replayed edits'],
  [131_317, 'remounts before that load'],
  [198_096, 'remounts a polled key that is edited'],
])('so does the rare one of seed %i, which %s', async (seed) => {
  expect((await simulate(seed, 1)).requests).toBeGreaterThan(0);
});
