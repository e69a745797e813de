import { compareTimes, type Comparison } from '../harness/comparison.js';
import { runtimes } from '../harness/host.js';
import type { Section } from '../harness/section.js';
import {
  floor,
  lru,
  lruDate,
  lruDefault,
  lruExact,
  swr,
  tanstack,
  tanstackServer,
} from '../workloads/contenders.js';

const rows: Comparison[] = [
  {
    name: 'get',
    work: '`get`, string key',
    peers: { [lru]: { atMost: 1.25 }, [floor]: null },
  },
  {
    name: 'get-lifetime',
    work: '`get`, string key, lifetime',
    peers: { [lruExact]: { atMost: 1.25 }, [lruDate]: null, [lruDefault]: null },
  },
  {
    name: 'evict',
    work: '`set` that evicts, lifetime',
    peers: { [lruExact]: { atMost: 1.5 }, [lruDate]: null, [lruDefault]: null, [floor]: null },
  },
  {
    name: 'get-array',
    work: "`get`, `['user', 42]`, lifetime",
    peers: { [tanstack]: { timesAsFast: 8 }, [swr]: null, [floor]: null },
  },
  {
    name: 'get-object',
    work: "`get`, `['todos', { page, status }]`, lifetime",
    peers: { [tanstack]: { timesAsFast: 2 }, [swr]: null, [floor]: null },
  },
  {
    name: 'set-one',
    work: '`set` with one subscriber, one key',
    peers: { [tanstack]: { timesAsFast: 6 }, [floor]: null },
  },
  {
    name: 'set-watched',
    work: '`set` with one subscriber, every key',
    peers: { [tanstack]: { timesAsFast: 6 }, [floor]: null },
  },
  {
    name: 'set-watched-lifetime',
    work: '`set` with one subscriber, every key, lifetime',
    peers: { [tanstack]: null },
  },
  {
    name: 'load',
    work: '`getOrLoad` on a miss',
    peers: { [tanstack]: { timesAsFast: 5 }, [tanstackServer]: null, [floor]: null },
  },
  {
    name: 'invalidate',
    work: 'Invalidate 10 keys of 100,000 by prefix',
    peers: { [tanstack]: { timesAsFast: 500 }, [floor]: null },
    count: 100_000,
  },
];

/** Single calls, beside the same call of each peer. */
export const operations: Section = {
  name: 'operations',
  rows: rows.map(({ name }) => name),
  async run(run) {
    run.report.paragraph('## Operations');
    run.report.paragraph(
      `One call, on 10,000 entries unless said: the median of ${run.options.rounds} interleaved ` +
        'rounds, ± half the distance between their quartiles. The floor is a bare `Map`, read ' +
        'through `JSON.stringify` in the `get` rows with array keys. TanStack Query behaves as ' +
        'in a browser; in server mode it sets no timers and never drops an entry.',
    );
    for (const runtime of run.options.runtime ? [run.options.runtime] : runtimes) {
      await compareTimes(run, { runtime, workload: 'operations', rows, count: 10_000 });
    }
  },
};
