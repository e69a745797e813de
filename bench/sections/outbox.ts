import { duration, figure, whole, withSpread } from '../harness/format.js';
import type { Host } from '../harness/host.js';
import { atMost } from '../harness/report.js';
import type { Run, Section } from '../harness/section.js';
import { ratioOf } from '../harness/statistics.js';
import type { Times } from '../workloads/outbox.js';

const sizes = [1000, 10_000] as const;
const rounds = 3;
const allowance = 12;
const steps = { queue: 'Queue and flush', restore: 'Restore', drain: 'Drain' };
const blobBytes = 20_000_000;
const blobFailures = 20;

async function growth({ report }: Run, host: Host): Promise<void> {
  const [small, large]: [Times[], Times[]] = [[], []];
  // Unwarmed, the small run would pay for the compiler and flatter the ratio.
  await host.call('run', sizes[0]);
  for (let round = 0; round < rounds; round++) {
    small.push(await host.call<Times>('run', sizes[0]));
    large.push(await host.call<Times>('run', sizes[1]));
  }
  const lines = Object.entries(steps).map(([step, name]) => {
    const [few = [], many = []] = [small, large].map((runs) =>
      runs.map((times) => times[step as keyof Times] * 1e6),
    );
    const ratio = ratioOf(many, few);
    const [measured, target] = [`${figure(ratio.value)}×`, `at most ${allowance}×`];
    const work = `Outbox: ${name.toLowerCase()}, ${sizes.map(whole).join(' → ')} items`;
    const verdict = { work, where: 'Chromium', measured, target, ...atMost(ratio, allowance) };
    const costs = [few, many].map((samples) => withSpread(samples, duration));
    return [name, ...costs, measured, target, report.judge(verdict)];
  });
  report.table(['Step', ...sizes.map(whole), 'Growth', 'Target', 'Result'], lines);
}

async function blob({ report }: Run, host: Host): Promise<void> {
  const writes = await host.call<number>('blobWrites', blobBytes, blobFailures);
  const work = `Writes of a ${blobBytes / 1e6} MB Blob that fails ${blobFailures} times`;
  const verdict = {
    work,
    where: 'Chromium',
    measured: `${writes}`,
    target: '1',
    met: writes === 1,
  };
  report.paragraph(`${work}: ${writes} (${report.judge(verdict)}).`);
}

/** Whether the outbox's cost for an item depends on how many there are. */
export const outbox: Section = {
  name: 'outbox',
  rows: ['growth', 'blob'],
  async run(run) {
    run.report.paragraph('## Outbox');
    run.report.paragraph(
      'Items are queued offline, restored by a new outbox, and sent to a function that answers at ' +
        'once. Each has a layer on one watched key, and `items$` is watched. The page is a private ' +
        `one, whose IndexedDB is in memory. ${await run.lab.describe('Chromium')}.`,
    );
    await run.lab.withHosts(
      { runtime: 'Chromium', workload: 'outbox', count: 1 },
      async (hosts) => {
        if (run.wants('growth')) await growth(run, hosts[0]!);
        if (run.wants('blob')) await blob(run, hosts[0]!);
      },
    );
  },
};
