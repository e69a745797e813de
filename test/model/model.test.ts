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
import { someCalls } from './commands.js';
import { KINDS } from './options.js';
import { run, stepOf } from './steps.js';

const LONGEST_RUN = 140;
/** After this many milliseconds, a failure is reported as far as it has been shrunk. */
const MOST_SHRINKING = 30_000;

function wholeNumber(name: string, fallback: number) {
  const number = Number(process.env[name] ?? fallback);
  if (Number.isSafeInteger(number) && number > 0) return number;
  throw new RangeError(`${name} must be a whole number above 0, not "${process.env[name]}"`);
}

const totalSteps = wholeNumber('MODEL_STEPS', 15_000);
const seed = wholeNumber('MODEL_SEED', 1);
const isLong = 'MODEL_STEPS' in process.env;

/** Among all the calls, several layers seldom meet on one key. */
const LAYER_CALLS = 'optimistic optimistic optimistic commit commit rollback watch invalidate set';

/** Makes a few runs. Two rounds in three leave calls out, so that the rest can build up a state. */
async function runRound(kind: string, round: number, totals, only?: string[]) {
  const options = { seed: seed * 100_000 + round, unbiased: true };
  const [names] = round % 3 ? fc.sample(someCalls, { ...options, numRuns: 1 }) : [];
  const step = stepOf(only ?? names, kind === 'with a loader');
  const steps = fc.array(step, { maxLength: LONGEST_RUN, size: 'max' });
  const property = fc.asyncProperty(KINDS[kind], steps, async (settings, commands) => {
    const tally = { runs: 1, steps: commands.length, ...(await run(settings, commands)) };
    for (const name in tally) totals[name] += tally[name];
  });
  await fc.assert(property, { ...options, numRuns: 5, skipAllAfterTimeLimit: MOST_SHRINKING });
}

describe('a cache does just what the model does', { timeout: isLong ? 0 : 300_000 }, () => {
  it.each([
    ['with a loader', 0.65],
    ['with no loader', 0.2],
    ['with no loader and no listener', 0.15],
  ])('%s', async (kind, share) => {
    const totals = { runs: 0, steps: 0, calls: 0, reactions: 0 };
    for (let round = 0; totals.steps < totalSteps * share; round++) {
      await runRound(kind, round, totals);
    }

    if (isLong) console.log(`${kind}, seed ${seed}:`, totals);
    expect(totals.reactions).toBeGreaterThan(0);
  });

  it('with many layers', async () => {
    const totals = { runs: 0, steps: 0, calls: 0, reactions: 0 };
    for (let round = 0; totals.steps < totalSteps * 0.4; round++) {
      await runRound('with a loader', round, totals, LAYER_CALLS.split(' '));
    }

    expect(totals.reactions).toBeGreaterThan(0);
  });
});
