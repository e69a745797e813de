import { rootScope } from 'halflife-cache';
import { clearStorage, persist } from 'halflife-cache/persist';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  jumpClock,
  MINUTE,
  SECOND,
  settle,
  testCache,
  withFakeClock,
} from '../support/cache.js';
import { memoryStorage, openPage, reloaded, startPage, storageWith } from './support.js';

withFakeClock();

const ID = 'halflife:"notes":1:1"a';

/** Makes the calls that pass a test fail. */
function breakWhen(storage, test: (method: string, record?: string) => unknown) {
  storage.check = (method, record) => {
    if (test(method, record)) throw new DOMException('Refused', 'QuotaExceededError');
  };
}

describe('a record that cannot be saved', () => {
  it.each([
    ['as the storage is full', 'huge'],
    ['as it holds a function', { run() {} }],
  ])('%s leaves no older one, and harms no other', async (_, value) => {
    const storage = await storageWith({ a: 'old', b: 2 });
    const { cache, flush, errors } = await openPage(storage);
    breakWhen(storage, (_method, record) => record?.includes('huge'));
    cache.set('c', 3);
    cache.set('a', value);
    cache.set('d', 4);
    await advance(SECOND);
    expect(await flush()).toBe(false);
    expect(errors).toMatchObject([{ key: 'a', source: 'storage' }]);
    expect(cache.get('a')).toBe(value);
    expect(await reloaded(storage)).toEqual({ b: 2, c: 3, d: 4 });
    cache.set('a', 'small');
    expect(await flush()).toBe(true);
  });
});

describe('a corrupt record is dropped, and the rest return:', () => {
  const changed = (fields) => (text) => JSON.stringify({ ...JSON.parse(text), ...fields });
  it.each([
    ['cut short', (text) => text.slice(0, -9)],
    ['not an object', () => 'null'],
    ['not text', () => 7],
    ['a bad key', changed({ key: '{' })],
    ['a bad value', changed({ value: [['Nonsense']] })],
    ['no value', changed({ value: -1 })],
    ['a bad deadline', changed({ expiresAt: 'soon' })],
    ['bad tags', changed({ tags: [1] })],
    ['no version', changed({ version: undefined })],
  ])('%s', async (_, corrupt) => {
    const storage = await storageWith({ a: 1, b: 2 });
    storage.items.set(ID, corrupt(storage.items.get(ID)));
    const { cache, errors, flush } = await openPage(storage);
    await flush();
    expect([cache.keys(), storage.count]).toEqual([['b'], 1]);
    expect(errors.map(({ error }) => error.message)).toEqual([expect.stringMatching(/corrupt/)]);
  });
});

describe('a record of a newer format', () => {
  it('gives an error event, and is neither read, replaced nor removed', async () => {
    const storage = await storageWith({ b: 2 });
    storage.items.set(ID, '{"format":2}');
    const { cache, errors, flush } = await openPage(storage);
    cache.set('a', 1);
    expect(await flush()).toBe(false);
    cache.delete('a');
    await flush();
    expect([storage.items.get(ID), cache.keys(), errors.length]).toEqual([
      '{"format":2}',
      ['b'],
      1,
    ]);
  });
});

describe('a storage that is out of reach', () => {
  it('gives error events, while ready resolves and the cache works', async () => {
    const storage = memoryStorage();
    breakWhen(storage, () => true);
    const { cache, errors, flush } = await openPage(storage, { load: countingLoader().load });
    expect(await cache.getOrLoad('a')).toBe('v1');
    expect(await flush()).toBe(false);
    await advance(MINUTE);
    expect(errors.map(({ source }) => source)).toEqual(['storage', 'storage']);
  });

  it.each([
    ['write', (cache) => cache.set('a', 'new'), { a: 'new', b: 2, c: 3 }],
    ['clear', (cache) => cache.clear(), { c: 3 }],
  ])('catches up with a %s, once it is back', async (_, change, left) => {
    const storage = await storageWith({ a: 1, b: 2 });
    const { cache, flush } = await openPage(storage);
    breakWhen(storage, () => true);
    change(cache);
    await flush();
    breakWhen(storage, () => false);
    cache.set('c', 3);
    await flush();
    expect(await reloaded(storage)).toEqual(left);
  });
});

describe('signing out', () => {
  it('leaves nothing to return, not even for code that was never imported', async () => {
    const storage = await storageWith({ a: 1 }, { name: 'not imported' });
    storage.items.set('theme', 'dark');
    const cache = testCache({ name: 'notes' });
    await persist(cache, { storage }).ready;
    cache.set('unsaved', 1);
    rootScope.clear();
    await clearStorage(storage);
    await advance(SECOND);
    expect([...storage.items.keys()]).toEqual(['theme', 'halflife:erased']);
  });

  it('keeps what is written afterwards, and nothing that was waiting', async () => {
    const storage = memoryStorage();
    const { cache, flush } = await openPage(storage);
    cache.set('before', 1);
    const erasing = clearStorage(storage);
    cache.set('after', 2);
    await Promise.all([erasing, flush()]);
    expect([await reloaded(storage), storage.count]).toEqual([{ after: 2 }, 1]);
  });

  it('stops a restore that is under way', async () => {
    const storage = await storageWith({ a: 1 });
    const resume = storage.pause();
    const { cache } = startPage(storage);
    await settle();
    void clearStorage(storage);
    await resume();
    expect([cache.count, storage.count]).toEqual([0, 0]);
  });

  it('voids a record that another tab was still about to save', async () => {
    const storage = memoryStorage();
    const other = await openPage(memoryStorage(storage.items));
    other.cache.set('private', 1);
    await clearStorage(storage);
    await other.flush();
    expect(storage.count).toBe(1);
    expect([await reloaded(storage), storage.count]).toEqual([{}, 0]);
  });

  it('voids nothing later, though the clock is then set back', async () => {
    const storage = memoryStorage();
    storage.items.set('halflife:erased', String(9e15));
    jumpClock(-MINUTE);
    const { cache, flush } = await openPage(storage);
    cache.set('a', 1);
    await flush();
    expect(await reloaded(storage)).toEqual({ a: 1 });
  });

  it('with no argument erases every storage in use, and rejects if one may hold records', async () => {
    // A module of its own, which has seen none of the other tests' storages.
    vi.resetModules();
    const { createCache } = await import('halflife-cache');
    const own = await import('halflife-cache/persist');
    const storages = [await storageWith({ a: 1 }), await storageWith({ a: 1 })];
    for (const storage of storages)
      await own.persist(createCache({ name: 'x' }), { storage }).ready;
    breakWhen(storages[0], (method) => method === 'clear');
    breakWhen(storages[1], (method) => method === 'write');
    await expect(own.clearStorage()).rejects.toThrow('Refused');
    expect(storages.map(({ count }) => count)).toEqual([1, 0]);
  });

  it('refuses what is not a storage', async () => {
    await expect(clearStorage('local')).rejects.toThrow(/storage must be/);
  });
});
