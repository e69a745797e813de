import { compareTimes, type Comparison } from '../harness/comparison.js';
import type { Section } from '../harness/section.js';
import { floor, swr, tanstack } from '../workloads/contenders.js';

const peers = { [tanstack]: { timesAsFast: 3 }, [swr]: null, [floor]: { atMost: 2 } };
const noTargets = { [tanstack]: null, [swr]: null, [floor]: null };

const rows: Comparison[] = [
  {
    name: 'first-mount',
    work: 'Mount 5,000 components, first in a new page',
    peers: noTargets,
    isCold: true,
  },
  { name: 'new-keys', work: 'Mount 5,000 components, on keys never mounted', peers: noTargets },
  { name: 'mount', work: 'Mount 5,000 components, on keys mounted before', peers },
  { name: 'update', work: 'Update all of 5,000 components', peers },
];

/** `useCached` beside `useQuery`, `useSWR` and a bare `useSyncExternalStore`. */
export const react: Section = {
  name: 'react',
  rows: rows.map(({ name }) => name),
  async run(run) {
    run.report.paragraph('## React');
    run.report.paragraph(
      'Each component shows a cached value of its own. The time runs from the render, or the ' +
        'first write, until React has committed and subscribed; layout and paint are left out. ' +
        'The floor is a bare `useSyncExternalStore`.',
    );
    await compareTimes(run, {
      runtime: 'Chromium',
      workload: 'react',
      rows,
      count: 5000,
      // Several commits to a round, so that each round bears its share of garbage collection.
      roundMilliseconds: 150,
    });
  },
};
