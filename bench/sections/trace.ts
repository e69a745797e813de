import { figure, whole, withSpread } from '../harness/format.js';
import { race } from '../harness/rounds.js';
import type { Section } from '../harness/section.js';
import { median } from '../harness/statistics.js';
import type { Trace } from '../harness/trace-file.js';
import { floor, halflife, lru, tanstack } from '../workloads/contenders.js';
import { times } from '../workloads/fixtures.js';
import { seeded, zipf } from '../workloads/random.js';

const rooms = [250, 1000];

function zipfTrace(): Trace {
  const keys = times(75_000, zipf(seeded(1), 20_000, 0.9));
  return { name: 'A seeded Zipf stream (exponent 0.9)', keys };
}

/** Hit rate and throughput on a stream of requests. */
export const trace: Section = {
  name: 'trace',
  rows: rooms.map(String),
  async run(run) {
    const { lab, report, options, wants } = run;
    const { name, keys } = options.trace ?? zipfTrace();
    const runtime = options.runtime ?? 'Node';
    report.paragraph('## Trace');
    report.paragraph(
      `${name}: ${whole(keys.length)} requests for ${whole(new Set(keys).size)} keys. Each is a ` +
        '`get`, and a `set` on a miss; nothing expires. Hits are checked against exact LRU. The ' +
        'floor is an LRU made of one `Map`. TanStack Query has no limit on entries, so it hits ' +
        'more often and holds every key.',
    );
    report.paragraph(`### ${await lab.describe(runtime)}`);

    const lines: string[][] = [];
    for (const room of rooms.filter((room) => wants(String(room)))) {
      const contenders = [halflife, lru, floor, ...(room === rooms.at(-1) ? [tanstack] : [])];
      const entrants = contenders.map((contender) => ({ contender, input: { keys, room } }));
      const timings = await race(run, { runtime, workload: 'replay', row: 'replay', entrants });
      const ours = median(timings[0]!.samples);
      for (const [index, { samples, counts }] of timings.entries()) {
        lines.push([
          contenders[index] === tanstack ? 'none' : whole(room),
          contenders[index]!,
          `${((counts.hits! / keys.length) * 100).toFixed(1)}%`,
          whole(counts.held!),
          withSpread(samples, (nanoseconds) => `${figure(1000 / nanoseconds)} million`),
          index === 0 ? '' : `${figure(median(samples) / ours)}× as fast`,
        ]);
      }
    }
    report.table(
      [
        'Limit',
        'Contender',
        'Hit rate',
        'Entries held',
        'Requests a second',
        'Halflife against it',
      ],
      lines,
    );
  },
};
