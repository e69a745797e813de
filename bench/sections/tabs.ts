import { deepStrictEqual } from 'node:assert';
import { serveScripts } from '../../test/support/browser-app.js';
import { FIRST_RELEASE } from '../../test/support/first-release.js';
import { launchTabs, type Profile, type Tab } from '../../test/support/tabs.js';
import { duration, figure, whole } from '../harness/format.js';
import type { Run, Section } from '../harness/section.js';

const entries = 50_000;
const tabCount = 4;
/** In milliseconds. */
const longestAllowed = 100;
const leastSpeedUp = 10;

/** Each row's work, and how many values a new tab must find afterwards, all of them stale. */
const rows = {
  'sign-out': { work: 'Sign out', held: 0 },
  'invalidate-all': { work: '`invalidateAll` and `flush()`', held: entries },
};
type Row = keyof typeof rows;

/** In milliseconds. */
interface Timing {
  elapsed: number;
  longestTask: number;
}

function inEach<Result>(tabs: Tab[], call: string): Promise<Result[]> {
  return Promise.all(tabs.map((tab) => tab.evaluate<[], Result>(`workload.${call}`)));
}

async function expectInEach(tabs: Tab[], fresh: number, held: number): Promise<void> {
  for (const found of await inEach(tabs, `census(${entries})`))
    deepStrictEqual(found, { fresh, held });
}

async function openTabs(profile: Profile, url: string, count: number): Promise<Tab[]> {
  const tabs = await Promise.all(Array.from({ length: count }, () => profile.open(url)));
  await inEach(tabs, 'start()');
  return tabs;
}

/** Times one row in a new browser, whose storage is on disk. */
async function measure(script: string, row: Row): Promise<Timing> {
  const [browser, server] = await Promise.all([launchTabs(), serveScripts(() => script)]);
  const url = `${server.url}/tab.html`;
  try {
    const first = await openTabs(browser, url, 1);
    await inEach(first, `fill(${entries})`);
    const tabs = [...first, ...(await openTabs(browser, url, tabCount - 1))];
    await inEach(tabs, `follow(${entries}, true)`);
    await expectInEach(tabs, entries, entries);
    await inEach(tabs, 'takeLongestTask()');

    const start = performance.now();
    await Promise.all([inEach(first, `act('${row}')`), inEach(tabs, `follow(${entries}, false)`)]);
    const elapsed = performance.now() - start;
    const longestTask = Math.max(...(await inEach<number>(tabs, 'takeLongestTask()')));

    await expectInEach(tabs, 0, rows[row].held);
    await browser.closeTabs();
    await expectInEach(await openTabs(browser, url, 1), 0, rows[row].held);
    deepStrictEqual(browser.errors, []);
    return { elapsed, longestTask };
  } finally {
    await Promise.all([browser.close(), server.close()]);
  }
}

const taskText = (ms: number): string => (ms ? `${whole(ms)} ms` : 'under 50 ms');
const cellsOf = ({ elapsed, longestTask }: Timing): string[] => [
  duration(elapsed * 1e6),
  taskText(longestTask),
];

async function compare({ lab, report }: Run, row: Row): Promise<string[]> {
  const { work } = rows[row];
  const where = `Chromium, ${tabCount} tabs`;
  const now = await measure(lab.scriptOf('tabs'), row);
  const result = report.judge({
    work: `${work}: the longest task`,
    where,
    measured: taskText(now.longestTask),
    target: `≤ ${longestAllowed} ms`,
    met: now.longestTask <= longestAllowed,
  });
  const cells = [work, ...cellsOf(now), result];
  if (!lab.baseline) return cells;

  const before = await measure(lab.scriptOf('tabs', lab.baseline), row);
  const speedUp = before.elapsed / now.elapsed;
  const measured = `${figure(speedUp)}× as quick`;
  if (lab.baseline.commit.startsWith(FIRST_RELEASE)) {
    const target = `≥ ${leastSpeedUp}× ${FIRST_RELEASE}`;
    report.judge({ work, where, measured, target, met: speedUp >= leastSpeedUp });
  }
  return [...cells, ...cellsOf(before), measured];
}

/** Whether a change to every entry of a large cache holds its tabs up. */
export const tabs: Section = {
  name: 'tabs',
  rows: Object.keys(rows),
  async run(run) {
    const { lab, report, wants } = run;
    report.paragraph('## Tabs');
    report.paragraph(
      `${tabCount} tabs of ${await lab.describe('Chromium')} share ${whole(entries)} entries, ` +
        'saved in IndexedDB on disk. One makes the call; the time runs until every tab has ' +
        'followed and its `flush()` is true. Each figure is one run, in a new browser. ' +
        `\`--against ${FIRST_RELEASE}\` adds the first release, which takes minutes.`,
    );
    const lines: string[][] = [];
    for (const row of Object.keys(rows) as Row[])
      if (wants(row)) lines.push(await compare(run, row));
    const baseline = lab.baseline ? [lab.baseline.commit, 'Its longest task', 'Halflife is'] : [];
    report.table(['Work', 'Halflife', 'Longest task', 'Result', ...baseline], lines);
  },
};
