import { describe, expect } from 'vitest';
import {
  catchUp,
  expectEntries,
  expectHeard,
  expectNotOnDisk,
  save,
  STORAGES,
  withSites,
} from './site.js';

const it = withSites();

describe.concurrent.each(STORAGES)('on %s, a tab of the first release and a new one', (storage) => {
  const openBoth = (site, options = {}) =>
    Promise.all([
      site.open({ storage, ...options, old: true }),
      site.open({ storage, ...options }),
    ]);

  it('share writes and deletes, and each restores all that either saved', async ({ site }) => {
    const old = await site.openWith({ storage, old: true }, { a: 'old', b: 'old', c: 'old' });
    expect(await old.evaluate('typeof signOuts$')).toBe('undefined');
    const current = await site.openWith({ storage }, { b: 'new', d: 'new', e: 'new', f: 'new' });
    await expectEntries([old, current], {
      a: 'old',
      b: 'new',
      c: 'old',
      d: 'new',
      e: 'new',
      f: 'new',
    });
    await current.evaluate(() => cache.delete('c'));
    await old.evaluate(() => (cache.delete('e'), cache.set('f', 'old')));
    const entries = { a: 'old', b: 'new', d: 'new', f: 'old' };
    await expectEntries([old, current], entries);
    await catchUp(old, current);
    expect([await old.evaluate('errors'), await current.evaluate('errors')]).toEqual([[], []]);

    // Each tidies the storage as it starts, so the first looks again after the second.
    for (const isOld of [true, false, true]) {
      await site.profile.closeTabs();
      const next = await site.open({ storage, old: isOld });
      await expectEntries([next], entries);
      await catchUp(next);
    }
  });

  it('load a key once for both, and count without loss', async ({ site }) => {
    const tabs = await openBoth(site, { loads: true });
    await Promise.all(tabs.map((tab) => tab.evaluate(() => cache.getOrLoad('a'))));
    expect(site.requests).toEqual(['ann']);
    const count = () =>
      Promise.all(Array.from({ length: 10 }, () => sharing.update('n', (n = 0) => n + 1)));
    await Promise.all(tabs.map((tab) => tab.evaluate(count)));

    await expectEntries(tabs, { a: 'data of ann', n: 20 });
  });

  it.for([
    ['the old tab’s', 0, 'signOutAsReleased()'],
    ['the new tab’s released', 1, 'signOutAsReleased()'],
    ['the new tab’s', 1, 'signOut()'],
  ])(
    'hear %s sign-out, in caches that the other never imported too',
    async ([, index, signOut], { site }) => {
      const tabs = await openBoth(site);
      const stranger = await site.openWith(
        { storage, name: 'later', old: index === 1 },
        { a: 'data of ann' },
      );
      await save(tabs[0], { a: 'data of ann' });
      await save(tabs[1], { b: 'data of ann' });
      await expectEntries(tabs, { a: 'data of ann', b: 'data of ann' });
      await tabs[index].evaluate(signOut);
      await expectHeard(stranger, 'later cleared');
      await expectEntries([...tabs, stranger], {});
      await catchUp(...tabs, stranger);
      await expectNotOnDisk(stranger, 'data of ann');

      await save(tabs[1], { c: 'data of bob' });
      await expectEntries(tabs, { c: 'data of bob' });
      await catchUp(...tabs);
      expect(await site.nextVisit({ storage })).toEqual({ c: 'data of bob' });
    },
  );

  it('keep out of the new tab what the old one loads as the last user after signOut()', async ({
    site,
  }) => {
    const [old, current] = await openBoth(site, { loads: true });
    await old.evaluate(() => void cache.watch('a').subscribe());
    await expectEntries([old, current], { a: 'data of ann' });
    await current.evaluate('signOut().then(() => (held.length = 0))');
    await expectHeard(old, 'notes cleared');
    // It got a plain clear, and still has its token.
    await expectEntries([old], { a: 'data of ann' });
    await catchUp(old, current);

    expect(await current.evaluate('held')).toEqual([]);
    expect(await site.nextVisit({ storage })).toEqual({});
  });
});
