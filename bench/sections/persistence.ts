import { compareGrowth, type Growth } from '../harness/growth.js';
import type { Section } from '../harness/section.js';

/** Storage is noisy, so "the same" means within a quarter. */
const allowance = 1.25;

const rows = Object.entries({ indexeddb: 'IndexedDB', local: 'Web Storage' }).flatMap(
  ([name, storage]): Growth[] => [
    { name: `save-${name}`, work: `${storage}: save one change`, sizes: [100, 10_000], allowance },
    {
      name: `restore-${name}`,
      work: `${storage}: restore, for each entry`,
      sizes: [1000, 10_000],
      allowance,
    },
  ],
);

/** Whether saving and restoring depend on how much is stored. */
export const persistence: Section = {
  name: 'persistence',
  rows: rows.map(({ name }) => name),
  async run(run) {
    run.report.paragraph('## Persistence');
    run.report.paragraph(
      'With n entries stored: one `set` and its `flush()`, and a new cache until `ready`. The ' +
        'floor writes and reads bare records in the same storage. A cost may grow as the ' +
        "floor's does, or by a quarter. The pages are private ones, whose storage Chromium " +
        "keeps in memory, so the disk's own time is not in these figures.",
    );
    await compareGrowth(run, { runtime: 'Chromium', workload: 'persistence', rows });
  },
};
