import { runProgram } from './program.js';

// npm run simulate:outbox -- [programs] [first seed]
// A fault is logged with its program's story, and the run goes on to the tenth.
const [programs = 100_000, first = 1] = process.argv.slice(2).map(Number);
console.warn = () => {};
console.error = (fault) => {
  throw fault;
};

let calls = 0;
let faults = 0;
for (let done = 1; done <= programs; done++) {
  try {
    calls += (await runProgram(first + done - 1)).calls;
  } catch (fault) {
    console.log(`${(fault as Error).message}\n`);
    process.exitCode = 1;
    if (++faults === 10) break;
  }
  if (done % 5000 === 0 || done === programs)
    console.log(`${done} programs, ${calls} calls, ${faults} faults`);
}
