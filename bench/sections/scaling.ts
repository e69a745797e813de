import { compareGrowth, type Growth } from '../harness/growth.js';
import type { Section } from '../harness/section.js';

function tenTimes(small: number, name: string, work: string): Growth {
  const large = small * 10;
  return { name, work, sizes: [small, large], allowance: Math.log(large) / Math.log(small) };
}

const rows = [
  tenTimes(10_000, 'get-lifetime', '`get`, string key'),
  tenTimes(10_000, 'get-array', '`get`, array key'),
  tenTimes(10_000, 'evict', '`set` that evicts'),
  tenTimes(10_000, 'evict-mixed', '`set` that evicts, mixed lifetimes'),
  tenTimes(10_000, 'load', '`getOrLoad` on a miss'),
  tenTimes(10_000, 'invalidate', 'Invalidate 10 keys by prefix'),
  tenTimes(10_000, 'invalidate-tag', 'Invalidate 10 keys by tag'),
  tenTimes(1000, 'evict-watched', '`set` that evicts, n other keys watched'),
  tenTimes(1000, 'set-watched-lifetime', '`set`, n keys watched'),
  tenTimes(1000, 'set-crowded', 'One delivery, n watchers of one key'),
  tenTimes(1000, 'watch', 'Unsubscribe and subscribe, n keys watched'),
  tenTimes(1000, 'watch-crowded', 'Unsubscribe and subscribe, n watchers of one key'),
];

/** Whether an operation's cost depends on how much else the cache holds. */
export const scaling: Section = {
  name: 'scaling',
  rows: rows.map(({ name }) => name),
  async run(run) {
    run.report.paragraph('## Scaling');
    run.report.paragraph(
      'One operation with n entries or watchers, then with ten times as many; every entry has a ' +
        "lifetime. Even a bare `Map`, the floor, slows as it outgrows the processor's caches, so " +
        "the target is the floor's growth or that of log n, whichever is more.",
    );
    const runtime = run.options.runtime ?? 'Node';
    await compareGrowth(run, { runtime, workload: 'operations', rows });
  },
};
