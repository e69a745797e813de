import { createCache, createScope, expiry, increment } from 'halflife-cache';
import { persist } from 'halflife-cache/persist';
import { dehydrate, hydrate } from 'halflife-cache/ssr';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  MINUTE,
  record,
  SECOND,
  settle,
  throwing,
  withFakeClock,
} from '../support/cache.js';
import { openPage, pageCache, reloaded, startPage, storageWith, stubWindow } from './support.js';

withFakeClock();

describe('loads wait for the records', () => {
  it('so a watcher that comes before a fresh one causes no request', async () => {
    const loader = countingLoader();
    const { cache } = startPage(await storageWith({ a: 'saved' }), { load: loader.load });
    const entries = record(cache.watch('a'));
    const [saved, loaded] = await Promise.all([cache.getOrLoad('a'), cache.getOrLoad('b')]);
    expect([saved, loaded, loader.times.length]).toEqual(['saved', 'v1', 1]);
    expect(entries.values.map(({ status }) => status)).toEqual(['loading', 'ready']);
  });

  it('and a stale one is shown, and is the loader’s previous, while it reloads', async () => {
    const options = { load: (_key, { previous }) => `after ${previous}`, lifetime: MINUTE };
    const storage = await storageWith({ a: 'old' }, options);
    await advance(MINUTE);
    const entries = record(startPage(storage, options).cache.watch('a'));
    await settle();
    expect(entries.values.map(({ value }) => value)).toEqual([undefined, 'old', 'after old']);
  });

  it('but a record does not answer a refresh', async () => {
    const { cache } = startPage(await storageWith({ a: 'old' }), { load: countingLoader().load });
    expect(await cache.refresh('a')).toBe('v1');
  });

  it('for five seconds at most, and records that come later are still used', async () => {
    const storage = await storageWith({ a: 'saved', b: 'saved' });
    const resume = storage.pause();
    const { cache, errors } = startPage(storage, { load: countingLoader().load });
    const entries = record(cache.watch('a'));
    await advance(5 * SECOND);
    expect(entries.last.value).toBe('v1');
    expect(errors[0].error.message).toMatch(/"notes".*has not answered/);
    await resume();
    expect([cache.get('a'), cache.get('b')]).toEqual(['v1', 'saved']);
  });
});

describe('a change made before the records are back', () => {
  const options = { load: countingLoader().load };

  it.each([
    ['set', (cache) => cache.set('a', 5), { a: 5, b: 2 }],
    ['set, evicted', (cache) => (cache.set('a', 5), cache.shrink({ entries: 0 })), { b: 2 }],
    ['delete', (cache) => cache.delete('a'), { b: 2 }],
    ['clear, set', (cache) => (cache.clear(), cache.set('c', 3)), { c: 3 }],
    ['deleteAll by tag', (cache) => cache.deleteAll({ tags: ['a'] }), { b: 2 }],
    ['deleteAll by test', (cache) => cache.deleteAll((_key, value) => value > 1), { a: 1 }],
    ['invalidate', (cache) => cache.invalidate('a'), { b: 2 }],
    ['invalidateAll', (cache) => cache.invalidateAll(), {}],
    ['update twice', (cache) => (increment(cache, 'a'), increment(cache, 'a')), { a: 3, b: 2 }],
    ['update to nothing', (cache) => cache.update('a', (n) => (n ? undefined : 9)), { b: 2 }],
    ['delete, update', (cache) => (cache.delete('a'), increment(cache, 'a', 7)), { a: 7, b: 2 }],
    ['set, update', (cache) => (cache.set('a', 5), increment(cache, 'a')), { a: 6, b: 2 }],
    ['invalidate, update', (cache) => (cache.invalidate('a'), increment(cache, 'a')), { b: 2 }],
  ])('holds, in memory and in storage: %s', async (_, change, expected) => {
    const storage = await storageWith({ a: 1, b: 2 }, options);
    const { cache, flush } = startPage(storage, options);
    change(cache);
    await flush();
    expect(Object.fromEntries(cache.entries())).toEqual(expected);
    expect(await reloaded(storage, options)).toEqual(expected);
  });

  it('leaves an invalidated value to be shown as stale, and never gives it to a read', async () => {
    const storage = await storageWith({ a: 'old' }, options);
    const { cache, ready } = startPage(storage, { load: () => new Promise(() => {}) });
    cache.invalidate('a');
    const resolved = vi.fn();
    cache.getOrLoad('a').then(resolved, () => {});
    await ready;
    await settle();
    expect(cache.entry('a')).toMatchObject({ value: 'old', stale: true });
    expect(resolved).not.toHaveBeenCalled();
  });

  it('is an update to the policy, so the record keeps its deadline and tags', async () => {
    const policy = { expiry: expiry.created(MINUTE) };
    const storage = await storageWith({ a: 1 }, policy);
    await advance(SECOND);
    const { cache, ready } = startPage(storage, policy);
    increment(cache, 'a');
    await ready;
    expect(cache.entry('a')).toMatchObject({ value: 2, expiresAt: MINUTE });
    expect(cache.keys({ tags: ['a'] })).toEqual(['a']);
  });

  it('keeps the record’s value if the update throws on it', async () => {
    const { cache, ready, errors } = startPage(await storageWith({ a: 'text' }));
    increment(cache, 'a');
    await ready;
    expect(cache.get('a')).toBe('text');
    expect(errors).toMatchObject([{ key: 'a', source: 'storage' }]);
  });

  it.each(['pagehide', 'stop'])('is saved on %s, but for an update with no base', async (how) => {
    const fire = stubWindow();
    const storage = await storageWith({ a: 10, b: 2, c: 3 });
    const read = storage.read;
    if (how === 'pagehide') storage.read = () => new Promise(() => {});
    const { cache, stop } = startPage(storage);
    increment(cache, 'a');
    cache.set('b', 5);
    if (how === 'pagehide') fire('pagehide');
    else void (cache.deleteAll({ tags: ['c'] }), stop());
    await settle();
    const expected = how === 'pagehide' ? { a: 10, b: 5, c: 3 } : { a: 10, b: 5 };
    expect(await reloaded({ ...storage, read })).toEqual(expected);
  });
});

describe('between a record and what came before persist was called, the newer wins:', () => {
  it('a write', async () => {
    const { cache } = pageCache();
    cache.set('a', 'memory');
    await advance(SECOND);
    const storage = await storageWith({ a: 'record', b: 'record' });
    await advance(SECOND);
    cache.set('b', 'memory');
    await persist(cache, { storage }).flush();
    expect(await reloaded(storage)).toEqual({ a: 'record', b: 'memory' });
  });

  it('a clear', async () => {
    const storage = await storageWith({ a: 1 });
    const { cache } = pageCache();
    cache.clear();
    await persist(cache, { storage }).flush();
    expect([cache.count, storage.count]).toEqual([0, 0]);
  });

  it('a state from the server', async () => {
    const server = createScope();
    server.of(createCache({ name: 'notes' })).set('a', 'server');
    const state = dehydrate(server);
    await advance(SECOND);
    const storage = await storageWith({ a: 'record' });
    const { cache, scope, ready } = startPage(storage);
    hydrate(scope, state);
    expect(cache.get('a')).toBe('server');
    await ready;
    expect(cache.get('a')).toBe('record');
  });
});

describe('a record of an older version', () => {
  it('goes through migrate once, and leaves its original', async () => {
    const storage = await storageWith({ a: 1, b: 2 });
    const migrate = vi.fn((value) => (value > 1 ? undefined : { count: value }));
    expect(await reloaded(storage, {}, { version: 3, migrate })).toEqual({ a: { count: 1 } });
    expect(await reloaded(storage, {}, { version: 3, migrate })).toEqual({ a: { count: 1 } });
    expect(migrate.mock.calls).toEqual([
      [1, 1, 'a'],
      [2, 1, 'b'],
    ]);
    expect(storage.count).toBe(2);
  });

  it('is dropped when there is no migrate', async () => {
    const storage = await storageWith({ a: 1 });
    expect(await reloaded(storage, {}, { version: 2 })).toEqual({});
    expect(storage.count).toBe(0);
  });

  it.each([
    ['throws', throwing(new Error('bad'))],
    ['returns a promise', async () => 1],
  ])('stays when migrate %s, until its key changes', async (_, migrate) => {
    const storage = await storageWith({ a: 1, b: 2 });
    const { cache, errors, stop } = await openPage(storage, {}, { version: 2, migrate });
    expect(errors.map(({ key }) => key)).toEqual(['a', 'b']);
    cache.delete('b');
    await stop();
    expect(await reloaded(storage, {}, { version: 2, migrate: String })).toEqual({ a: '1' });
  });
});

describe('a record of a newer version', () => {
  it('is left untouched by older code, whose later write then wins', async () => {
    const storage = await storageWith({ a: 'new', b: 'new' }, {}, { version: 2 });
    const before = [...storage.items];
    const { cache, errors, stop } = await openPage(storage);
    expect(cache.count).toBe(0);
    expect(errors[0].error.message).toMatch(/newer format or version/);
    cache.set('a', 'old code');
    await stop();
    expect([...storage.items].slice(0, 2)).toEqual(before);
    const found = await reloaded(storage, {}, { version: 2, migrate: String });
    expect([found, storage.count]).toEqual([{ a: 'old code', b: 'new' }, 3]);
  });

  it('is erased by a clear', async () => {
    const storage = await storageWith({ a: 'new' }, {}, { version: 2 });
    const { cache, flush } = await openPage(storage);
    cache.clear();
    await flush();
    expect(storage.count).toBe(0);
  });
});
