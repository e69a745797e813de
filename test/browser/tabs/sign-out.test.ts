import { describe, expect } from 'vitest';
import {
  catchUp,
  entriesOf,
  eventually,
  expectEntries,
  expectHeard,
  expectNotOnDisk,
  save,
  start,
  STORAGES,
  withSites,
} from './site.js';

const it = withSites();

/** What a server would render for a cache named `later`, with this value. */
const stateOf = (tab, value: string) =>
  tab.evaluate((given) => {
    const scope = createScope();
    scope.of(createCache({ name: 'later' })).set('a', given);
    const state = dehydrate(scope);
    scope.dispose();
    return state;
  }, value);

describe.concurrent.each(STORAGES)('on %s', (storage) => {
  describe.each(['signOut()', 'signOutAsReleased()'])('after %s', (signOut) => {
    it.for([
      ['the same', 1],
      ['an older', 2],
    ])(
      'a tab on %s version that hears late leaves the next user’s write',
      async ([, version], { site }) => {
        const late = await site.openWith(
          { storage, name: 'later' },
          { a: 'data of ann', b: 'data of ann' },
        );
        const first = await site.open({ storage });
        await late.pause();
        await first.evaluate(signOut);
        await start(first, { storage, name: 'later', version });
        expect(await save(first, { a: 'data of bob' })).toBe(true);
        await late.resume();
        await expectHeard(late, 'later cleared');
        await catchUp(late, first);

        await expectEntries(version === 1 ? [first, late] : [first], { a: 'data of bob' });
        await expectNotOnDisk(first, 'data of ann');
        expect(await site.nextVisit({ storage, name: 'later', version })).toEqual({
          a: 'data of bob',
        });
      },
    );

    it('what a tab writes before it has heard is void, though it is the newest', async ({
      site,
    }) => {
      const [first, late] = await Promise.all([site.open({ storage }), site.open({ storage })]);
      await late.pause(() => {
        alert();
        cache.set('a', 'data of ann');
        cache.set('b', 'data of ann');
        cache.delete('c');
        saving.flush();
      });
      await first.evaluate(signOut);
      await save(first, { a: 'data of bob', c: 'data of bob' });
      await late.resume();
      await expectHeard(late, 'notes cleared');
      await catchUp(late, first);

      await expectEntries([first, late], { a: 'data of bob', c: 'data of bob' });
      expect(await first.evaluate('held')).not.toContain('data of ann');
      await expectNotOnDisk(first, 'data of ann');
      expect(await site.nextVisit({ storage })).toEqual({ a: 'data of bob', c: 'data of bob' });
    });

    it('a hydration that waited for its cache’s code is void, and a later one is not', async ({
      site,
    }) => {
      const [first, second] = await Promise.all([site.open({ storage }), site.open({ storage })]);
      await second.evaluate(
        (state) => hydrate(rootScope, state),
        await stateOf(first, 'data of ann'),
      );
      await first.evaluate(signOut);
      await expectHeard(second, 'notes cleared');
      await start(second, { storage, name: 'later' });
      await catchUp(second);
      expect(await entriesOf(second)).toEqual({});
      await expectNotOnDisk(first, 'data of ann');

      const next = await site.open();
      await next.evaluate(
        (state) => hydrate(rootScope, state),
        await stateOf(first, 'data of bob'),
      );
      await start(next, { storage, name: 'later' });
      await expectEntries([next, second], { a: 'data of bob' });
    });

    it('in a page that has no cache, other tabs do not save the old data again', async ({
      site,
    }) => {
      const other = await site.openWith({ storage }, { a: 'data of ann' });
      await (await site.open()).evaluate(signOut);
      await expectEntries([other], {});
      await other.evaluate(() => cache.invalidateAll());
      await save(other, { b: 'data of bob' });

      await expectNotOnDisk(other, 'data of ann');
      expect(await site.nextVisit({ storage })).toEqual({ b: 'data of bob' });
    });
  });

  it('signOut() makes no watcher load, and each tab is told before its watchers', async ({
    site,
  }) => {
    const watching = { storage, loads: true, watch: 'a' };
    const tabs = await Promise.all([
      site.open(watching),
      site.open(watching),
      site.open({ ...watching, name: 'only saved', shared: false }),
      site.open({ ...watching, name: 'only shared', storage: undefined }),
    ]);
    await expectEntries(tabs, { a: 'data of ann' });
    for (const tab of tabs) await tab.evaluate('heard.length = 0');
    site.requests.length = 0;
    await tabs[0].evaluate('signOut()');
    await expectEntries(tabs, {});
    await catchUp(...tabs);

    expect(site.requests).toEqual([]);
    for (const [index, tab] of tabs.entries()) {
      const heard = await tab.evaluate(`heard.filter((news) => !news.endsWith('cleared'))`);
      expect(heard).toEqual([index ? 'signed out elsewhere' : 'signed out here', 'empty']);
    }
    await expectNotOnDisk(tabs[0], 'data of ann');

    await tabs[1].evaluate(`token = 'bob'`);
    await tabs[0].evaluate(`token = 'bob'; rootScope.clear()`);
    await expectEntries(tabs.slice(0, 2), { a: 'data of bob' });
  });

  it('a load that a tab begins as the last user, having missed the news, is void', async ({
    site,
  }) => {
    const options = { storage, loads: true };
    const [first, late] = await Promise.all([site.open(options), site.open(options)]);
    const release = site.holdAnswers();
    await late.evaluate(() => void cache.watch('before').subscribe());
    await eventually(
      () => site.requests,
      (found) => found.toEqual(['ann']),
    );
    await late.pause(() => (alert(), void cache.watch('after').subscribe()));
    await first.evaluate('signOut()');
    release();
    await late.resume();
    await expectHeard(late, 'signed out elsewhere');
    await catchUp(late, first);

    await expectEntries([first, late], {});
    expect(await first.evaluate('held')).toEqual([]);
    await expectNotOnDisk(first, 'data of ann');
  });

  it('every cache of the next user returns, when they start together', async ({ site }) => {
    const tab = await site.open({ storage });
    await tab.evaluate('signOut()');
    await save(tab, { a: 'first of bob' });
    await start(tab, { storage, name: 'later' });
    await save(tab, { a: 'second of bob' });
    await tab.reload();
    await tab.evaluate(
      (storage) => Promise.all(['notes', 'later'].map((name) => window.start({ storage, name }))),
      storage,
    );

    expect((await tab.evaluate('held')).sort()).toEqual(['first of bob', 'second of bob']);
  });

  it('a frozen tab is signed out by the time it is shown again', async ({ site }) => {
    const frozen = await site.open({ storage, loads: true, watch: 'a' });
    await expectEntries([frozen], { a: 'data of ann' });
    await frozen.freeze();
    await (await site.open({ storage })).evaluate('signOut()');
    await frozen.thaw();

    await expectEntries([frozen], {});
    await catchUp(frozen);
    expect(site.requests).toEqual(['ann']);
    await expectNotOnDisk(frozen, 'data of ann');
  });

  it('the mark outlives the browser, and voids what a tab saved as it left', async ({
    siteOnDisk: site,
  }) => {
    const late = await site.openWith({ storage }, { a: 'data of ann' });
    await late.pause(() => {
      alert();
      cache.set('b', 'data of ann');
      saving.flush();
      // Its write is on its way, and the news never gets its turn.
      queueMicrotask(async () => {
        for (let turn = 0; turn < 100; turn++) await null;
        alert();
      });
    });
    await (await site.open()).evaluate('signOut()');
    await late.resumeUntilNextAlert();
    await site.profile.restart();

    const next = await site.open({ storage });
    expect(await next.evaluate('held')).toEqual([]);
    await expectNotOnDisk(next, 'data of ann');
  });
});
