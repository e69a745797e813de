import { runProgram } from './program.js';

// npm run simulate:outbox -- [programs] [first seed]
const [programs = 100_000, first = 1] = process.argv.slice(2).map(Number);
console.warn = () => {};
console.error = (fault) => {
  throw fault;
};

let calls = 0;
for (let done = 1; done <= programs; done++) {
  calls += (await runProgram(first + done - 1)).calls;
  if (done % 5000 === 0 || done === programs)
    console.log(`${done} programs, ${calls} calls: sound`);
}
