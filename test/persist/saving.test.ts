import { createCache, expiry, optimistic } from 'halflife-cache';
import { persist } from 'halflife-cache/persist';
import { describe, expect, it } from 'vitest';
import {
  advance,
  collectGarbage,
  countingLoader,
  jumpClock,
  MINUTE,
  record,
  SECOND,
  settle,
  testCache,
  withFakeClock,
} from '../support/cache.js';
import {
  memoryStorage,
  openPage,
  pageCache,
  reloaded,
  startPage,
  storageWith,
  stubWindow,
} from './support.js';

withFakeClock();

describe('after a reload', () => {
  it('an entry has its rich value, its deadline and its tags', async () => {
    const storage = memoryStorage();
    const value = { at: new Date(5), by: new Map([['a', 1n]]), seen: new Set([null]) };
    const key = ['list', { url: new URL('https://example.com/') }, new Uint8Array([1])];
    const first = await openPage(storage);
    first.cache.set(key, value, { lifetime: MINUTE, tags: ['t'] });
    first.cache.set(undefined, null);
    expect(await first.flush()).toBe(true);
    await advance(SECOND);

    const { cache } = await openPage(storage);
    expect(cache.entry(key)).toMatchObject({ value, updatedAt: 0, expiresAt: MINUTE });
    expect(cache.keys({ tags: ['t'] })).toEqual([key]);
    expect(cache.entry(undefined)).toMatchObject({ value: null, expiresAt: Infinity });
  });

  it('a loader is given the caller’s key, not the stand-in for one known by toJSON', async () => {
    class Id {
      toJSON = () => 7;
    }
    const storage = memoryStorage();
    const first = await openPage(storage);
    first.cache.set(new Id(), 'a');
    await first.flush();
    const { cache } = await openPage(storage, { load: (key) => key instanceof Id });
    expect(cache.get(new Id())).toBe('a');
    expect(await cache.refresh(new Id())).toBe(true);
  });

  it('deleted, evicted, expired and cleared entries are gone from storage', async () => {
    const storage = memoryStorage();
    const { cache, flush } = await openPage(storage, { maxEntries: 3 });
    for (const key of 'abc') cache.set(key, key, { lifetime: key === 'c' ? SECOND : 0 });
    await flush();
    cache.set('d', 'd');
    cache.delete('b');
    await advance(2 * SECOND);
    expect(storage.count).toBe(1);
    expect(await reloaded(storage)).toEqual({ d: 'd' });
    cache.clear();
    await settle();
    expect(storage.count).toBe(0);
  });

  it('an expired record returns as stale within staleFor, and is removed after it', async () => {
    const options = { load: countingLoader().load, lifetime: MINUTE, staleFor: MINUTE };
    const storage = await storageWith({ a: 'old' }, options);
    await advance(MINUTE);
    const soon = await openPage(storage, options);
    expect(soon.cache.entry('a')).toMatchObject({ value: 'old', stale: true });
    expect(soon.cache.get('a')).toBeUndefined();
    await soon.stop();
    await advance(MINUTE);
    const late = await openPage(storage, options);
    await late.flush();
    expect([late.cache.count, storage.count]).toEqual([0, 0]);
  });

  it('a clock that was set back freshens no invalidated value and lengthens no life', async () => {
    const options = { load: countingLoader().load, lifetime: MINUTE };
    const storage = memoryStorage();
    await advance(60 * MINUTE);
    const first = await openPage(storage, options);
    first.cache.set('a', 1);
    first.cache.set('b', 2);
    first.cache.invalidate('a');
    await first.stop();
    jumpClock(-60 * MINUTE);
    const { cache } = await openPage(storage, options);
    expect(cache.entry('a').stale).toBe(true);
    expect(cache.entry('b').expiresAt).toBe(MINUTE);
  });

  it('a deadline that an access has moved is the one that returns', async () => {
    const options = { expiry: expiry.touched(MINUTE) };
    const storage = await storageWith({ a: 1 }, options);
    const first = await openPage(storage, options);
    await advance(30 * SECOND);
    first.cache.get('a');
    await first.stop();
    expect((await openPage(storage, options)).cache.entry('a').expiresAt).toBe(90 * SECOND);
  });

  it('a lower limit keeps the newest records, and what was written meanwhile', async () => {
    const storage = await storageWith({ a: 1, b: 2, c: 3, d: 4 });
    const { cache, flush } = startPage(storage, { maxEntries: 2 });
    cache.set('e', 5);
    await flush();
    expect(await reloaded(storage)).toEqual({ d: 4, e: 5 });
  });

  it('a cache finds only its own records, though its name starts another', async () => {
    const storage = await storageWith({ a: 1 }, { name: 'notes":1' });
    const { cache, flush } = await openPage(storage);
    expect(cache.count).toBe(0);
    cache.clear();
    await flush();
    expect(storage.count).toBe(1);
  });

  it('a disabled cache leaves the records for later', async () => {
    const storage = await storageWith({ a: 1 });
    expect(await reloaded(storage, { enabled: false })).toEqual({});
    expect(await reloaded(storage)).toEqual({ a: 1 });
  });

  it('records move when the hash option changes', async () => {
    const storage = await storageWith({ a: 1 });
    const { cache, flush } = await openPage(storage, { hash: (key) => key.toUpperCase() });
    expect(cache.get('A')).toBe(1);
    await flush();
    expect([...storage.items.keys()]).toEqual(['halflife:"notes":1:1"A']);
  });
});

describe('saving', () => {
  it('writes one record for a change, however many are stored, and none for a restore', async () => {
    const storage = await storageWith(Object.fromEntries([...Array(200).keys()].entries()));
    const { cache } = await openPage(storage);
    cache.set('7', 'new');
    await advance(SECOND);
    expect(storage.writes).toEqual([{ records: ['halflife:"notes":1:1"7'], removals: [] }]);
  });

  it('gathers changes into one call, with the last value of each key', async () => {
    const storage = memoryStorage();
    const { cache } = await openPage(storage);
    for (let step = 0; step < 50; step++) cache.set(`key${step % 2}`, step);
    await advance(SECOND);
    expect(storage.writes).toHaveLength(1);
    expect(await reloaded(storage)).toEqual({ key0: 48, key1: 49 });
  });

  it.each(['pagehide', 'visibilitychange', 'freeze'])('does not wait on %s', async (type) => {
    const fire = stubWindow();
    const storage = memoryStorage();
    (await openPage(storage)).cache.set('a', 1);
    fire(type);
    await settle();
    expect(storage.count).toBe(1);
  });

  it('hands over the last changes on pagehide, though a call is still under way', async () => {
    const fire = stubWindow();
    const storage = await storageWith({ gone: 0 });
    const { cache, flush } = await openPage(storage);
    storage.pause();
    cache.set('a', 1);
    void flush();
    await settle();
    await storage.pause()();
    cache.clear();
    cache.set('b', 2);
    fire('pagehide');
    await settle();
    expect([...storage.items.keys()]).toEqual(['halflife:"notes":1:1"b']);
  });

  it('keeps the order of changes with an adapter that is slow', async () => {
    const storage = memoryStorage();
    const { cache, flush } = await openPage(storage);
    const resume = storage.pause();
    cache.set('a', 1);
    void flush();
    await settle();
    cache.clear();
    await resume();
    expect(storage.count).toBe(0);
  });

  it('stores loaded values, and the confirmed value under a layer', async () => {
    const storage = memoryStorage();
    const { cache, flush } = await openPage(storage, { load: countingLoader().load });
    await cache.getOrLoad('a');
    optimistic(cache, 'a', () => 'hoped for');
    await flush();
    expect(await reloaded(storage)).toEqual({ a: 'v1' });
  });

  it('stores what the cache held before persist was called', async () => {
    const storage = memoryStorage();
    const { cache } = pageCache();
    cache.set('a', 1);
    await persist(cache, { storage }).flush();
    expect(await reloaded(storage)).toEqual({ a: 1 });
  });

  it('obeys the filter, and removes a record that no longer passes it', async () => {
    const storage = await storageWith({ a: 1, b: 2, c: -3 });
    const { cache, flush } = await openPage(storage, {}, { filter: (_key, value) => value > 0 });
    expect(cache.has('c')).toBe(false);
    cache.set('b', -2);
    await flush();
    expect(await reloaded(storage)).toEqual({ a: 1 });
  });
});

describe('the end of a persistence', () => {
  it.each(['stop', 'dispose'])('on %s saves the last changes and no later ones', async (how) => {
    const storage = memoryStorage();
    const { cache, stop, flush } = await openPage(storage);
    cache.set('a', 1);
    if (how === 'stop') void stop();
    else cache.dispose();
    cache.set('a', 2);
    expect(await flush()).toBe(false);
    await advance(SECOND);
    expect(await reloaded(storage)).toEqual({ a: 1 });
  });

  it('lets waiting loads go on', async () => {
    const storage = memoryStorage();
    storage.pause();
    const { cache, stop, ready } = startPage(storage, { load: countingLoader().load });
    const entries = record(cache.watch('a'));
    void stop();
    await ready;
    await settle();
    expect(entries.last.value).toBe('v1');
  });

  it('comes when a newer cache of the same name takes over, with the unsaved changes', async () => {
    const storage = memoryStorage();
    const old = testCache({ name: 'hot' });
    await persist(old, { storage }).ready;
    old.set('a', 1);
    const fresh = testCache({ name: 'hot' });
    // A module that is loaded again makes its adapter again too.
    await persist(fresh, { storage: memoryStorage(storage.items) }).ready;
    old.set('a', 2);
    old.clear();
    await advance(SECOND);
    expect(fresh.get('a')).toBe(1);
    expect(await reloaded(storage, { name: 'hot' })).toEqual({ a: 1 });
  });

  it('is not needed for a cache to be collected', async () => {
    stubWindow();
    const storage = memoryStorage();
    const reference = await (async () => {
      const cache = createCache({ name: 'brief' });
      const { flush } = persist(cache, { storage });
      cache.set('a', 1);
      await flush();
      return new WeakRef(cache);
    })();
    await collectGarbage();
    expect(reference.deref()).toBeUndefined();
  });
});

describe('persist refuses', () => {
  it.each([
    [{ storage: {} }, /storage must be indexedDb\(\)/],
    [{ version: 1.5 }, /version must be a whole number/],
    [{ migrate: 1 }, /migrate must be a function/],
    [{ filter: 'a' }, /a filter is/],
    [{ versoin: 2 }, /"notes".*unknown option "versoin"/],
  ])('the options %o', (options, text) => {
    expect(() => persist(pageCache().cache, options)).toThrow(text);
  });

  it('a cache with no name, a disposed one, and anything else', () => {
    const { cache } = pageCache();
    cache.dispose();
    expect(() => persist(testCache())).toThrow(/persist needs a name/);
    expect(() => persist(cache)).toThrow(/disposed/);
    expect(() => persist({})).toThrow(/createCache/);
  });
});
