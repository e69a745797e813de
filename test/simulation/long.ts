// The long mode: npm run simulate -- [how many programs] [first seed]

import { simulate } from './simulate.js';

const [count = 100_000, firstSeed = 1] = process.argv.slice(2).map(Number);
if (![count, firstSeed].every((number) => Number.isSafeInteger(number) && number > 0)) {
  console.error('Give a number of programs and a first seed, as whole numbers above 0.');
  process.exit(2);
}

try {
  console.log('Passed:', await simulate(firstSeed, count));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
