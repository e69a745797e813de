import { describe, expect, it } from 'vitest';
import { entriesOf, errorsOf, patiently, setUpSite } from './persist-and-share-site.js';

const site = setUpSite();

const openTabs = (options: object) =>
  Promise.all([0, 1, 2, 3].map((tab) => site.open({ shared: true, tab, ...options })));

const inEach = (tabs, script, argument?: unknown) =>
  Promise.all(tabs.map((tab) => tab.evaluate(script, argument)));

const expectInEach = (tabs, entries: object) =>
  expect.poll(() => Promise.all(tabs.map(entriesOf)), patiently).toEqual(tabs.map(() => entries));

const watch = () => void cache.watch('a').subscribe();

describe('four tabs that watch one key', () => {
  it('make one first request, then one per half-life, also when two are hidden', async () => {
    const halfLife = 1500;
    const tabs = await openTabs({ lifetime: 2 * halfLife });
    await inEach(tabs, watch);
    await expect.poll(() => site.requests.length, patiently).toBeGreaterThanOrEqual(3);
    await inEach(tabs.slice(0, 2), () => hide());
    const hiddenFrom = site.requests.length + 1;
    await expect.poll(() => site.requests.length, patiently).toBeGreaterThan(hiddenFrom + 1);
    const gaps = site.requests.slice(1).map(({ at }, index) => at - site.requests[index].at);
    expect(Math.min(...gaps)).toBeGreaterThan(halfLife - 50);
    for (const { tab } of site.requests.slice(hiddenFrom)) expect(['2', '3']).toContain(tab);
    const hiddenValue = () => tabs[0].evaluate(() => cache.entry('a').value);
    await expect.poll(hiddenValue, patiently).toBeGreaterThan(hiddenFrom + 1);
  });

  it.each([
    ['is closed', (tab) => tab.close()],
    ['is killed', (tab) => site.crash(tab)],
    // Chromium freezes only hidden pages, and a headless one is never hidden.
    [
      'hears that it is frozen',
      (tab) => tab.evaluate(() => document.dispatchEvent(new Event('freeze'))),
    ],
    ['hangs', (tab) => tab.evaluate(() => void setTimeout(() => alert('Paused')))],
  ])('make one more when the loading tab %s mid-request', async (_, end) => {
    const tabs = await openTabs({});
    // With a listener, a dialog stays open.
    for (const tab of tabs) tab.on('dialog', () => {});
    site.stalling = true;
    await inEach(tabs, watch);
    await expect.poll(() => site.requests.length, patiently).toBe(1);
    site.stalling = false;
    const [loading] = tabs.splice(Number(site.requests[0].tab), 1);
    await end(loading);
    await expectInEach(tabs, { a: 2 });
    expect(site.requests).toHaveLength(2);
  });

  it('give their value to a fifth, which makes no request', async () => {
    const tabs = await openTabs({ watch: 'a' });
    await expectInEach(tabs, { a: 1 });
    await expectInEach([await site.open({ shared: true, watch: 'a' })], { a: 1 });
    expect(site.requests).toHaveLength(1);
  });
});

describe('four tabs', () => {
  it('end identical after crossing writes and deletes', async () => {
    const tabs = await openTabs({ loads: false });
    const change = async (tab: number) => {
      let seed = tab + 1;
      const random = (below: number) => (seed = (seed * 48271) % 2147483647) % below;
      for (let step = 0; step < 400; step++) {
        const key = `key ${random(30)}`;
        if (random(4)) cache.set(key, `${tab}.${step}`, { tags: [`${random(10)}`] });
        else if (random(10)) cache.delete(key);
        else cache.deleteAll({ tags: [`${random(10)}`] });
        if (!random(4)) await new Promise((resolve) => setTimeout(resolve, 2));
      }
      cache.set(`done ${tab}`, true);
    };
    await Promise.all(tabs.map((tab, index) => tab.evaluate(change, index)));
    const finished = () => cache.keys((key) => key.startsWith('done')).length;
    await expect.poll(() => inEach(tabs, finished), patiently).toEqual([4, 4, 4, 4]);
    const [first, ...others] = await Promise.all(tabs.map(entriesOf));
    expect(Object.keys(first).length).toBeGreaterThan(4);
    expect(others).toEqual([first, first, first]);
  });

  it('count to 1,000 with 250 updates each', async () => {
    const tabs = await openTabs({ loads: false });
    const counts = await inEach(tabs, () =>
      Promise.all(Array.from({ length: 250 }, () => sharing.update('n', (n = 0) => n + 1))),
    );
    expect(new Set(counts.flat()).size).toBe(1000);
    await expectInEach(tabs, { n: 1000 });
  });

  it('keep a value that holds a function local, with an error event', async () => {
    const [first, ...others] = await openTabs({ loads: false });
    await first.evaluate(() => cache.set('a', 1));
    await expectInEach(others, { a: 1 });
    expect(await first.evaluate(() => cache.set('a', { run() {} }))).toBe(true);
    await expectInEach(others, {});
    expect(await errorsOf(first)).toEqual([expect.stringMatching(/^share .*cannot be cloned/)]);
  });
});

describe.each(['indexedDb', 'webStorage'])('tabs that share and persist to %s', (storage) => {
  const options = { storage, loads: false };
  const storedIds = (tab) =>
    tab.evaluate(async () =>
      (await adapter.read('halflife:"')).map(([id]) => id.split('"').pop()).sort(),
    );

  it('do not erase each other’s records', async () => {
    const tabs = await openTabs({ ...options, maxEntries: 4 });
    await Promise.all(tabs.map((tab, index) => tab.evaluate((n) => cache.set(`k${n}`, n), index)));
    await expectInEach(tabs, { k0: 0, k1: 1, k2: 2, k3: 3 });
    await inEach(tabs, () => saving.flush());
    await tabs[0].evaluate(() => (cache.shrink({ entries: 0 }), saving.flush()));
    await expect.poll(() => storedIds(tabs[0]), patiently).toEqual(['k0', 'k1', 'k2', 'k3']);
    await Promise.all(tabs.map((tab) => tab.close()));
    expect(await entriesOf(await site.open(options))).toEqual({ k0: 0, k1: 1, k2: 2, k3: 3 });
  });

  it('are all cleared, and so is the storage, when one signs out', async () => {
    const tabs = await openTabs(options);
    const stranger = await site.open({ ...options, shared: true, name: 'only imported here' });
    // Each goes on writing until it hears of the clear, so there are always changes on their way.
    await inEach([...tabs.slice(1), stranger], () => {
      const timer = setInterval(() => cache.set(`private ${Math.random()}`, 1), 10);
      cache.events$.subscribe(({ type }) => type === 'clear' && clearInterval(timer));
    });
    await expect.poll(async () => (await storedIds(tabs[0])).length, patiently).toBeGreaterThan(20);
    await tabs[0].evaluate(() => signOut());
    await expectInEach([...tabs, stranger], {});
    await inEach([...tabs, stranger], () => saving.flush());
    await expect.poll(() => storedIds(tabs[0]), patiently).toEqual([]);
    await site.reload(tabs[1], { ...options, shared: true });
    expect(await entriesOf(tabs[1])).toEqual({});
  });
});
