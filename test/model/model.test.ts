// Runs random sequences of calls, replies and clock moves on a real cache and on a plain model
// (reference/), and compares the two after every step: results, events, loader and delegate calls,
// entries, promises, signals and figures. A failure is shrunk to a short sequence.
//
// By default it is seeded and takes a few seconds. The long mode takes a number of steps, and
// another seed if wished:
//
//   MODEL_STEPS=1000000 MODEL_SEED=7 npx vitest run --project node test/model

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { KINDS } from './options.js';
import { run, step } from './steps.js';

const LONGEST = 140;

function wholeNumber(name: string, fallback: number) {
  const number = Number(process.env[name] ?? fallback);
  if (Number.isSafeInteger(number) && number > 0) return number;
  throw new RangeError(`${name} must be a whole number above 0, not "${process.env[name]}"`);
}

const totalSteps = wholeNumber('MODEL_STEPS', 15_000);
const seed = wholeNumber('MODEL_SEED', 1);
const isLong = 'MODEL_STEPS' in process.env;

describe(
  'a cache does just what the reference model does',
  { timeout: isLong ? 0 : 120_000 },
  () => {
    it.each([
      ['with a loader', 0.7],
      ['with no loader', 0.2],
      ['with no loader and no listener', 0.1],
    ])('%s', async (kind, share) => {
      const wanted = totalSteps * share;
      const totals = { runs: 0, steps: 0, calls: 0, reactions: 0 };
      const steps = fc.array(step, { maxLength: LONGEST, size: 'max' });
      const property = fc.asyncProperty(KINDS[kind], steps, async (settings, commands) => {
        const { calls, reactions } = await run(settings, commands);
        totals.runs++;
        totals.steps += commands.length;
        totals.calls += calls;
        totals.reactions += reactions;
      });
      // Runs differ in length, so they are made in rounds until there have been enough steps.
      for (let round = 0; totals.steps < wanted; round++) {
        await fc.assert(property, { seed: seed * 100_000 + round, numRuns: 20, unbiased: true });
      }

      if (isLong) console.log(`${kind}, seed ${seed}:`, totals);
      expect(totals.reactions).toBeGreaterThan(0);
    });
  },
);
