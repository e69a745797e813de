import { compare, contendersOf, time, type Comparison } from '../harness/comparison.js';
import { whole } from '../harness/format.js';
import { compareGrowth, type Growth } from '../harness/growth.js';
import { runtimes, type Runtime } from '../harness/host.js';
import { race } from '../harness/rounds.js';
import type { Run, Section } from '../harness/section.js';
import { jsonParse, swr, tanstack } from '../workloads/contenders.js';

/** What changes between two answers, and the target against TanStack Query at 5,000 rows. */
const changes = [
  { name: 'same', change: 'nothing changed', timesAsFast: 2 },
  { name: 'one', change: 'one changed', timesAsFast: 2 },
  { name: 'first', change: 'one put first', timesAsFast: 1 },
];

/** A row's name is that of its workload, with any size but 5,000 after a dash. */
function rowOf(name: string, work: string, count: number, timesAsFast?: number): Comparison {
  const target = timesAsFast ? { timesAsFast } : null;
  return { name, work, count, peers: { [tanstack]: target, [swr]: null, [jsonParse]: null } };
}

const rows: Comparison[] = [
  ...changes.flatMap(({ name, change, timesAsFast }) => [
    rowOf(`${name}-50`, `Reload 50 rows, ${change}`, 50),
    rowOf(name, `Reload 5,000 rows, ${change}`, 5000, timesAsFast),
    rowOf(`${name}-50000`, `Reload 50,000 rows, ${change}`, 50_000),
  ]),
  rowOf('all', 'Reload 5,000 rows, all changed', 5000),
  rowOf('written', 'Reload 5,000 rows, nothing changed since a `set`', 5000),
  rowOf('sized', 'Reload 5,000 rows, one changed, under `maxBytes`', 5000),
  rowOf('deep', 'Reload a document 200 sections deep, the innermost changed', 200),
];

const growths = changes.map(({ name, change }): Growth => ({
  name: `${name}-growth`,
  row: name,
  work: `Reload, ${change}`,
  sizes: [5000, 50_000],
  allowance: 10,
}));

async function compareReloads(run: Run, runtime: Runtime): Promise<void> {
  const kept: string[][] = [];
  await compare(run, { runtime, rows, quantity: time }, async (row) => {
    const entrants = contendersOf(row).map((contender) => ({ contender, input: row.count }));
    const plan = { runtime, workload: 'reload', row: row.name.split('-')[0]!, entrants };
    // Several reloads to a round, so that each round bears its share of garbage collection.
    const timings = await race(run, { ...plan, roundMilliseconds: row.count === 5000 ? 80 : 30 });
    const counts = timings.flatMap(({ counts }) => counts.kept ?? []);
    if (row.count === 5000) kept.push([row.work, ...counts.map(whole)]);
    return timings.map(({ samples }) => samples);
  });
  const header = ['Rows that are still the same object', ...contendersOf(rows[0]!).slice(0, -1)];
  if (kept.length > 0) run.report.table(header, kept);
}

/** From a loader's answer to the stored value. */
export const reload: Section = {
  name: 'reload',
  rows: [...rows, ...growths].map(({ name }) => name),
  async run(run) {
    run.report.paragraph('## Reload');
    run.report.paragraph(
      'One watched key is loaded again, and its loader answers at once with newly parsed JSON. ' +
        'Parsing is not timed; `JSON.parse` of the same text is the yardstick. A row is ' +
        '`{ id, name, open, by: { id, login }, labels: [], at }`. SWR only compares: it stops at ' +
        'the first difference, and then keeps nothing. No peer has a byte limit.',
    );
    for (const runtime of run.options.runtime ? [run.options.runtime] : runtimes) {
      if (rows.some(({ name }) => run.wants(name))) await compareReloads(run, runtime);
      if (!growths.some(({ name }) => run.wants(name))) continue;
      await compareGrowth(run, {
        runtime,
        workload: 'reload',
        rows: growths,
        yardstick: jsonParse,
      });
    }
  },
};
