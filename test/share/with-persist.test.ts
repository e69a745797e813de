import { increment } from 'halflife-cache';
import { persist } from 'halflife-cache/persist';
import { describe, expect, it, vi } from 'vitest';
import { memoryStorage, reloaded, storageWith } from '../persist/support.js';
import { advance, SECOND, withFakeClock } from '../support/cache.js';
import { fakeOrigin, valuesOf } from './origin.js';

withFakeClock();

/** Persists a tab's cache through an adapter of its own to the items that all tabs have. */
const savedIn =
  ({ items }, options = {}) =>
  (cache) => {
    const storage = memoryStorage(items);
    return { storage, ...persist(cache, { storage, ...options }) };
  };

describe('persist and share together', () => {
  it('a tab that opens sends nothing that it restored, and saves nothing again', async () => {
    const storage = await storageWith({ a: 1 });
    const origin = fakeOrigin();
    const a = await origin.open({}, {}, savedIn(storage));
    a.cache.set('b', { list: [2] });
    await advance(SECOND);
    origin.messages.length = 0;
    const b = await origin.open({}, {}, savedIn(storage));
    await advance(SECOND);
    expect(origin.messages.map(({ type }) => type)).toEqual(['ask', 'answer']);
    expect([b.cache.count, b.prepared.storage.writes]).toEqual([2, []]);
  });

  it.each([
    ['write', (cache) => cache.set('a', 2), 2],
    ['delete', (cache) => cache.delete('a'), undefined],
    ['deleteAll', (cache) => cache.deleteAll({ tags: ['a'] }), undefined],
    ['clear', (cache) => cache.clear(), undefined],
  ])('a record does not undo a peer’s %s that is not saved yet', async (_, change, value) => {
    const storage = await storageWith({ a: 1 });
    const origin = fakeOrigin();
    const a = await origin.open({}, {}, savedIn(storage));
    await advance(SECOND);
    a.prepared.storage.pause();
    change(a.cache);
    await advance(SECOND);
    const b = await origin.open({}, {}, savedIn(storage));
    await advance(SECOND);
    expect(valuesOf([a, b], 'a')).toEqual([value, value]);
    expect((await reloaded(storage)).a).toBe(value);
  });

  it('an update made before the records are back reaches peers only with its base', async () => {
    const storage = await storageWith({ n: 10 });
    const origin = fakeOrigin();
    const screen = (await origin.open({}, {}, savedIn(storage))).show('n');
    let resume;
    const b = await origin.start({}, {}, (cache) => {
      const saved = savedIn(storage)(cache);
      resume = saved.storage.pause();
      return saved;
    });
    increment(b.cache, 'n');
    await advance(SECOND);
    await resume();
    await advance(SECOND);
    expect(screen.values.map(({ value }) => value)).toEqual([10, 11]);
  });

  it('crossing writes leave the winner in storage, whichever is saved last', async () => {
    const storage = memoryStorage();
    const tabs = await fakeOrigin({ delay: () => 300 }).openMany(2, {}, {}, savedIn(storage));
    const resume = tabs[0].prepared.storage.pause();
    tabs[0].cache.set('a', 'older');
    await advance(10);
    tabs[1].cache.set('a', 'newer');
    await advance(200);
    await resume();
    await advance(SECOND);
    expect(await reloaded(storage)).toEqual({ a: 'newer' });
  });

  describe('when one tab evicts what another shows', () => {
    async function evicted() {
      const storage = memoryStorage();
      const [a, b] = await fakeOrigin().openMany(2, { maxEntries: 2 }, {}, savedIn(storage));
      const screen = b.show('shown');
      for (const key of ['shown', 'x', 'y', 'z']) {
        a.cache.set(key, 1, { tags: [key] });
        await advance(SECOND);
      }
      return { storage, a, b, screen };
    }

    it('its record stays, until no tab holds it', async () => {
      const { storage, b, screen } = await evicted();
      expect(await reloaded(storage)).toEqual({ shown: 1, y: 1, z: 1 });
      screen.stop();
      b.cache.shrink({ entries: 0 });
      await advance(SECOND);
      expect(await reloaded(storage)).toEqual({ y: 1, z: 1 });
    });

    it('a deleteAll still finds the record after that tab has closed', async () => {
      const { storage, a, b } = await evicted();
      b.scope.dispose();
      a.cache.deleteAll({ tags: ['shown'] });
      await a.prepared.flush();
      expect(await reloaded(storage)).toEqual({ y: 1, z: 1 });
    });
  });

  it('a clear also erases what a peer was saving at that moment', async () => {
    const storage = memoryStorage();
    const [a, b] = await fakeOrigin().openMany(2, {}, {}, savedIn(storage));
    const resume = b.prepared.storage.pause();
    b.cache.set('private', 1);
    await advance(SECOND);
    a.cache.clear();
    a.cache.set('next', 2);
    await advance(SECOND);
    await resume();
    await advance(SECOND);
    expect(await reloaded(storage)).toEqual({ next: 2 });
  });

  it('share takes the version of persist, and says so if that comes too late', async () => {
    const origin = fakeOrigin();
    const tabs = [
      await origin.open({}, {}, savedIn(memoryStorage(), { version: 2 })),
      await origin.open({}, { version: 2 }),
      await origin.open(),
    ];
    tabs[0].cache.set('a', 1);
    await advance(SECOND);
    expect(valuesOf(tabs, 'a')).toEqual([1, 1, undefined]);
    savedIn(memoryStorage(), { version: 2 })(tabs[2].cache);
    expect(tabs[2].errors[0].error.message).toMatch(/call persist first/);
  });
});

describe('rootScope.clear()', () => {
  it('also clears the shared caches that this tab has never imported', async () => {
    const origin = fakeOrigin();
    /** A page with a root scope of its own. */
    const openRoot = async (...names: string[]) => {
      vi.resetModules();
      const { createCache, rootScope } = await import('halflife-cache');
      const { share } = await import('halflife-cache/share');
      origin.enter();
      const caches = names.map((name) => createCache({ name }));
      for (const cache of caches) share(cache);
      await advance(SECOND);
      return { caches, rootScope };
    };
    const [a, b] = [await openRoot('users', 'cart'), await openRoot('users', 'orders')];
    const clears = () => b.caches.map((cache) => cache.stats().clears);
    a.caches[0].clear();
    new BroadcastChannel('halflife:[""]').postMessage({ type: 'clear' });
    await advance(SECOND);
    expect(clears()).toEqual([1, 0]);
    a.rootScope.clear();
    a.caches[0].set('next', 1);
    await advance(SECOND);
    expect([clears(), b.caches[0].get('next')]).toEqual([[2, 1], 1]);
    for (const cache of [...a.caches, ...b.caches]) cache.dispose();
  });
});
