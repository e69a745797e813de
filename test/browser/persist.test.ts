import { describe, expect, it } from 'vitest';
import { entriesOf, errorsOf, patiently, setUpSite } from './persist-and-share-site.js';

const site = setUpSite();

const idOf = (key: string) => `halflife:"notes":1:${key.length}"${key}`;

/** Opens a page whose cache has saved these entries. */
async function pageWith(options: object, entries: object) {
  const page = await site.open(options);
  const isSaved = await page.evaluate((given) => {
    for (const [key, value] of Object.entries(given)) cache.set(key, value);
    return saving.flush();
  }, entries);
  expect(isSaved).toBe(true);
  return page;
}

describe.each(['indexedDb', 'webStorage'])('in Chromium, with %s', (storage) => {
  it('fresh entries return after a reload with all they had, and no request is made', async () => {
    const options = { storage, watch: 'shown', lifetime: 600_000 };
    const page = await site.open(options);
    const describeEntries = () =>
      page.evaluate(async () => {
        const { at, sizes, link } = cache.get(['rich', 1n]);
        return {
          shown: await cache.getOrLoad('shown'),
          rich: [at.toISOString(), sizes.get('big') * 2n, link.host],
          deadlines: cache
            .keys()
            .map((key) => cache.entry(key).expiresAt)
            .sort(),
          tagged: cache.keys({ tags: ['t'] }),
        };
      });
    await page.evaluate(() => {
      const value = {
        at: new Date(0),
        sizes: new Map([['big', 2n ** 70n]]),
        link: new URL(location.href),
      };
      cache.set(['rich', 1n], value, { tags: ['t'], lifetime: 900_000 });
    });
    const before = await describeEntries();
    await page.evaluate(() => saving.flush());
    await site.reload(page, options);
    expect(await describeEntries()).toEqual(before);
    expect([before.tagged, site.requests.length]).toEqual([[['rich', 1n]], 1]);
  });

  it('deleted, evicted and cleared entries do not return', async () => {
    const page = await pageWith({ storage, maxEntries: 3 }, { a: 1, b: 2, c: 3 });
    await page.evaluate(() => (cache.set('d', 4), cache.delete('b'), saving.flush()));
    await site.reload(page, { storage });
    expect(await entriesOf(page)).toEqual({ c: 3, d: 4 });
    await page.evaluate(() => (cache.clear(), saving.flush()));
    await site.reload(page, { storage });
    expect(await entriesOf(page)).toEqual({});
  });

  it('a change made as the page leaves is saved', async () => {
    const page = await pageWith({ storage }, { a: 1 });
    const left = page.waitForURL(/left/);
    await page.evaluate(() => {
      addEventListener('beforeunload', () => cache.set('a', 2));
      location.href = '/?left';
    });
    await left;
    await page.evaluate((given) => start(given), { storage });
    expect(await entriesOf(page)).toEqual({ a: 2 });
  });

  it('a page that is killed keeps all that flush confirmed, and no half-written record', async () => {
    const page = await site.open({ storage, loads: false });
    let confirmed = 0;
    await page.exposeFunction('confirmRound', (round: number) => (confirmed = round));
    await page.evaluate(() => {
      void (async () => {
        for (let round = 1; ; round++) {
          for (let key = 0; key < 20; key++) cache.set(`${key}`, Array(500).fill(round));
          if (await saving.flush()) void confirmRound(round);
          await new Promise((resolve) => setTimeout(resolve));
        }
      })();
    });
    await expect.poll(() => confirmed, patiently).toBeGreaterThan(10);
    await site.crash(page);
    const next = await site.open({ storage, loads: false });
    const lists = Object.values(await entriesOf(next));
    expect([lists.length, await errorsOf(next)]).toEqual([20, []]);
    for (const list of lists) {
      expect(list).toEqual(Array(500).fill(list[0]));
      expect(list[0]).toBeGreaterThanOrEqual(confirmed);
    }
  });

  it('a full quota gives an error event, and loses only the record that did not fit', async () => {
    const limiter = await site.open();
    await site.command(limiter, 'Storage.overrideQuotaForOrigin', {
      origin: site.url,
      quotaSize: 2e6,
    });
    const page = await pageWith({ storage }, { big: 'old', sound: 1 });
    const outcome = await page.evaluate(async () => {
      // Random, as the browser compresses what it stores.
      cache.set('big', Array.from({ length: 300_000 }, () => crypto.randomUUID()).join());
      cache.set('small', 2);
      return [await saving.flush(), cache.has('big')];
    });
    expect(outcome).toEqual([false, true]);
    expect(await errorsOf(page)).toEqual([expect.stringMatching(/^storage QuotaExceededError/)]);
    await site.reload(page, { storage });
    expect(await entriesOf(page)).toEqual({ sound: 1, small: 2 });
  });

  it('a corrupt record and a newer format give error events, and the rest return', async () => {
    const page = await pageWith({ storage }, { corrupt: 1, newer: 2, sound: 3 });
    const records = [
      [idOf('corrupt'), '{"format":1,"ver'],
      [idOf('newer'), '{"format":2}'],
    ];
    await page.evaluate((given) => adapter.write(given, []), records);
    await site.reload(page, { storage });
    expect(await entriesOf(page)).toEqual({ sound: 3 });
    const errors = (await errorsOf(page)).join('\n');
    expect(errors).toMatch(/^storage .*is corrupt.*\nstorage .*newer format.*$/);
    const left = await page.evaluate(() => saving.flush().then(() => adapter.read('halflife:')));
    expect(Object.fromEntries(left)).toEqual({
      [idOf('newer')]: '{"format":2}',
      [idOf('sound')]: expect.anything(),
    });
  });

  it('blocked storage gives an error event, and the cache goes on working', async () => {
    const page = await site.open({ storage, shared: true }, '/sandboxed');
    expect(await page.evaluate(() => cache.getOrLoad('a'))).toBe(1);
    expect(await errorsOf(page)).toContainEqual(expect.stringMatching(/^storage SecurityError/));
    await page.evaluate(() => signOut());
  });
});

describe('in Chromium, IndexedDB', () => {
  const options = { storage: 'indexedDb' };

  it('may be deleted by another tab: an error event, and nothing that is held is lost', async () => {
    const page = await pageWith(options, { a: 1 });
    const other = await site.open();
    await other.evaluate(
      () => new Promise((done) => (indexedDB.deleteDatabase('halflife').onsuccess = () => done(0))),
    );
    expect(await errorsOf(page)).toEqual([expect.stringMatching(/^storage .*was deleted/)]);
    expect(await page.evaluate(() => (cache.set('b', 2), saving.flush()))).toBe(true);
    await site.reload(page, options);
    expect(await entriesOf(page)).toEqual({ a: 1, b: 2 });
  });

  it('keeps a Blob', async () => {
    const page = await site.open(options);
    await page.evaluate(() => (cache.set('a', new Blob(['bytes'])), saving.flush()));
    await site.reload(page, options);
    expect(await page.evaluate(() => cache.get('a').text())).toBe('bytes');
  });
});
