import { whole } from '../harness/format.js';
import type { Section } from '../harness/section.js';
import type { Setup } from '../workloads/browsing/clients.js';
import { freshness, hour, writeScript } from '../workloads/browsing/script.js';
import type { Tally } from '../workloads/browsing/visit.js';
import { halflife, tanstack } from '../workloads/contenders.js';

const seed = 1;

const setups: [name: string, setup: Setup][] = [
  [halflife, { library: 'halflife' }],
  [`${halflife}, \`autoRefresh: false\``, { library: 'halflife', autoRefresh: false }],
  [tanstack, { library: 'tanstack' }],
  ...[freshness, freshness / 2].map((refetchInterval): [string, Setup] => [
    `${tanstack}, \`refetchInterval\` ${refetchInterval / 1000} s`,
    { library: 'tanstack', refetchInterval },
  ]),
];

const seconds = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(1)} s`;

const measures: [field: keyof Tally, heading: string, format: (value: number) => string][] = [
  ['requests', 'Requests', whole],
  ['spinners', 'Spinners', whole],
  ['waiting', 'Time with a spinner', seconds],
  ['outOfDate', 'Time out of date', seconds],
  ['pastFreshness', 'Time past freshness', seconds],
  ['meanEntries', 'Mean entries', (value) => value.toFixed(1)],
  ['mostEntries', 'Most entries', whole],
];

function describeVisit(): string {
  const actions = [...writeScript(seed).actions].filter(([time]) => time < hour);
  const pages = actions.filter(([, action]) => 'keys' in action).length;
  const absences = actions.filter(([, action]) => 'visible' in action && !action.visible).length;
  return (
    `One seeded, made-up hour in a shop, on a fake clock: ${pages} pages of three or four keys, ` +
    `with the tab hidden ${absences} times. A request takes about 200 ms, and each value changes ` +
    `on the server about every 5 minutes. \`lifetime\` and \`staleTime\` are ${freshness / 1000} ` +
    's; all else is at its default. A page is out of date while it shows a value that the server ' +
    'has since changed, and past freshness while it shows one older than that lifetime. Times ' +
    'count only while the tab is visible. Less is better in every column.'
  );
}

/** The measures in which `ours` is better, worse and level, as the table prints them. */
function standing(ours: Tally, theirs: Tally): string[] {
  const better: string[] = [];
  const worse: string[] = [];
  const level: string[] = [];
  for (const [field, heading, format] of measures) {
    const [our, their] = [format(ours[field]), format(theirs[field])];
    const name = heading.toLowerCase();
    if (our === their) level.push(name);
    else (ours[field] < theirs[field] ? better : worse).push(`${name} (${our} to ${their})`);
  }
  return Object.entries({ Wins: better, Loses: worse, Level: level }).map(
    ([word, names]) => `  - ${word}: ${names.join(', ') || 'nothing'}.`,
  );
}

/** What a person and a server would notice over an hour. */
export const browsing: Section = {
  name: 'browsing',
  rows: [],
  async run({ lab, report }) {
    report.paragraph('## Browsing');
    report.paragraph(describeVisit());
    const tallies = await lab.withHosts(
      { runtime: 'Node', workload: 'browsing/visit', count: setups.length },
      (hosts) =>
        Promise.all(hosts.map((host, index) => host.call<Tally>('visit', setups[index]![1], seed))),
    );
    report.table(
      ['Set-up', ...measures.map(([, heading]) => heading)],
      setups.map(([name], index) => [
        name,
        ...measures.map(([field, , format]) => format(tallies[index]![field])),
      ]),
    );
    const standings = setups.flatMap(([name, { library }], index) =>
      library === 'tanstack'
        ? [`- ${halflife} against ${name}:`, ...standing(tallies[0]!, tallies[index]!)]
        : [],
    );
    report.paragraph(standings.join('\n'));
  },
};
