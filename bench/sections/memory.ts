import { compare, contendersOf, type Comparison, type Quantity } from '../harness/comparison.js';
import { whole } from '../harness/format.js';
import { runtimes, type Host, type Runtime } from '../harness/host.js';
import type { Run, Section } from '../harness/section.js';
import { floor, halflife, lruExact, tanstack, tanstackServer } from '../workloads/contenders.js';

const entries = 10_000;
const fills = 3;

const rows: Comparison[] = [
  {
    name: 'array',
    work: "Heap per entry, `['user', 42]`, lifetime",
    peers: { [tanstack]: { atMost: 1 / 3 }, [tanstackServer]: null, [floor]: null },
  },
  {
    name: 'object',
    work: "Heap per entry, `['todos', { page, status }]`, lifetime",
    peers: { [tanstack]: null, [floor]: null },
  },
  {
    name: 'string',
    work: 'Heap per entry, string key, lifetime',
    peers: { [lruExact]: null, [floor]: null },
  },
];

const quantity: Quantity = {
  heading: 'Heap',
  format: (bytes) => `${whole(bytes)} B`,
};

async function bytesPerEntry(host: Host, row: string, contender: string): Promise<number[]> {
  const totals: number[] = [];
  // The first fill is only the baseline: it also pays for compiled code and one-off tables.
  for (let fill = 0; fill <= fills; fill++) {
    await host.call('fill', row, contender, entries);
    totals.push(await host.heapBytes());
  }
  return totals.slice(1).map((total, index) => (total - totals[index]!) / entries);
}

async function weigh({ lab, report }: Run, runtime: Runtime, row: Comparison): Promise<number[][]> {
  const contenders = contendersOf(row);
  const count = contenders.length;
  const baselineCount = lab.hasBaselineFor('memory', runtime) ? 1 : 0;
  const weights = await lab.withHosts(
    { runtime, workload: 'memory', count, baselineCount },
    (hosts) =>
      Promise.all(
        hosts.map((host, index) => bytesPerEntry(host, row.name, contenders[index] ?? halflife)),
      ),
  );
  const [now, before] = [weights[0]!, weights[count]];
  const work = `memory/${row.name}`;
  if (before) report.compareWithBaseline({ work, where: runtime, now, before, ...quantity });
  return weights;
}

/** What an entry costs in memory. */
export const memory: Section = {
  name: 'memory',
  rows: rows.map(({ name }) => name),
  async run(run) {
    run.report.paragraph('## Memory');
    run.report.paragraph(
      `What one more cache of ${whole(entries)} entries adds after a full collection, for each ` +
        'entry. Keys, timers and array buffers count; the values do not. The floor is a `Map` ' +
        'with string keys.',
    );
    for (const runtime of run.options.runtime ? [run.options.runtime] : runtimes) {
      await compare(run, { runtime, rows, quantity }, (row) => weigh(run, runtime, row));
    }
  },
};
