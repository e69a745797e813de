import fc from 'fast-check';
import { print, programs } from './program.js';
import { run } from './run.js';

/** After this many milliseconds, a failure is reported as far as it has been shrunk. */
const MOST_SHRINKING = 20_000;

/** Runs the programs of `count` seeds. A failure is thrown with its seed and a shrunk program. */
export async function simulate(firstSeed: number, count: number) {
  const totals = { programs: 0, calls: 0, replies: 0, requests: 0, seconds: 0 };
  const property = fc.asyncProperty(programs, async (program) => {
    const tally = { programs: 1, ...(await run(program)) };
    for (const name in tally) totals[name] += Math.round(tally[name]);
  });
  for (let seed = firstSeed; seed < firstSeed + count; seed++) {
    const options = { seed, numRuns: 1, unbiased: true, skipAllAfterTimeLimit: MOST_SHRINKING };
    const { failed, counterexample, errorInstance } = await fc.check(property, options);
    if (!failed) continue;
    const message = `Seed ${seed}: ${errorInstance.message}\n${print(counterexample[0])}`;
    throw Object.assign(new Error(message, { cause: errorInstance }), { seed });
  }
  return totals;
}
