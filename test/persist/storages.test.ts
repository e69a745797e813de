import 'fake-indexeddb/auto';
import { clearStorage, indexedDb, persist, webStorage } from 'halflife-cache/persist';
import { deleteDB, openDB } from 'idb';
import { JSDOM } from 'jsdom';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { countingLoader, throwing } from '../support/cache.js';
import indexedDbSample from './samples/format-1-indexeddb.js';
import textSample from './samples/format-1-text.json';
import { openPage, pageCache, reloaded, stubWindow } from './support.js';

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

const newDatabaseName = () => `test ${crypto.randomUUID()}`;
const newArea = (storageQuota = 5e6) =>
  new JSDOM('', { url: 'http://localhost', storageQuota }).window.localStorage;

async function databaseWith(items: object) {
  const name = newDatabaseName();
  const database = await openDB(name, 1, { upgrade: (made) => made.createObjectStore('records') });
  for (const [id, item] of Object.entries(items)) await database.put('records', item, id);
  database.close();
  return indexedDb(name);
}

async function areaWith(items: object) {
  return webStorage(Object.assign(newArea(), items));
}

describe.each([
  ['indexedDb', databaseWith, indexedDbSample],
  ['webStorage', areaWith, textSample],
])('%s', (_, storageWith, sample) => {
  it('opens the sample of format 1', async () => {
    vi.useFakeTimers({ now: 1_700_000_010_000, toFake: ['Date'] });
    const { cache, errors } = await openPage(await storageWith(sample), { load: () => 0 });
    expect([cache.count, errors]).toEqual([3, []]);
    expect(cache.entry('plain')).toMatchObject({ value: 'text', expiresAt: Infinity });
    expect(cache.entry(['rich', { id: 7 }])).toMatchObject({
      value: { at: new Date('2023-01-02'), sizes: new Map([['big', 9007199254740993n]]) },
      updatedAt: 1_700_000_002_000,
      expiresAt: 1_700_000_062_000,
    });
    expect(cache.keys({ tags: ['t'] })).toEqual([['rich', { id: 7 }]]);
    expect(cache.entry({ toJSON: () => 'old' })).toMatchObject({ value: null, stale: true });
  });

  it('saves, removes and clears, and touches nothing of anyone else’s', async () => {
    const storage = await storageWith({ theme: 'dark' });
    const { cache, flush } = await openPage(storage);
    cache.set('a', 1);
    cache.set('b', new Set([2n]));
    await flush();
    cache.delete('a');
    await flush();
    expect(await reloaded(storage)).toEqual({ b: new Set([2n]) });
    await clearStorage(storage);
    expect(await reloaded(storage)).toEqual({});
    expect([...(await storage.read('theme'))]).toEqual([['theme', 'dark']]);
  });

  it('saves a proxy, and refuses a function without harm to the rest', async () => {
    const storage = await storageWith({});
    const { cache, flush, errors } = await openPage(storage);
    cache.set('a', new Proxy({ n: 1 }, {}));
    cache.set('b', () => {});
    cache.set('c', 3);
    expect(await flush()).toBe(false);
    expect(errors).toMatchObject([{ key: 'b' }]);
    expect(await reloaded(storage)).toEqual({ a: { n: 1 }, c: 3 });
  });
});

describe('IndexedDB', () => {
  it('lets another page delete the database, and saves all again with the next change', async () => {
    const name = newDatabaseName();
    const { cache, flush, errors } = await openPage(indexedDb(name));
    cache.set('a', 1);
    await flush();
    await deleteDB(name);
    expect(errors[0].error.message).toMatch(/was deleted/);
    cache.set('b', 2);
    await flush();
    expect(await reloaded(indexedDb(name))).toEqual({ a: 1, b: 2 });
  });

  it('restores the other records when the browser cannot read one', async () => {
    const storage = await databaseWith({ ...indexedDbSample, 'halflife:erased': '0' });
    const { get, getAll } = IDBObjectStore.prototype;
    const unreadable = new DOMException('The file is gone', 'NotReadableError');
    vi.spyOn(IDBObjectStore.prototype, 'getAll').mockImplementationOnce(function (range) {
      queueMicrotask(() => this.transaction.abort());
      return getAll.call(this, range);
    });
    vi.spyOn(IDBObjectStore.prototype, 'get').mockImplementation(function (id) {
      return id.endsWith('plain') ? throwing(unreadable)() : get.call(this, id);
    });
    expect(await reloaded(storage)).toEqual({ erased: 1 });
  });

  it('gives an error event when it is blocked, and has nothing to clear', async () => {
    const storage = indexedDb(newDatabaseName());
    vi.spyOn(indexedDB, 'open').mockImplementation(throwing(new DOMException('', 'SecurityError')));
    const { errors } = await openPage(storage);
    expect(errors).toMatchObject([{ error: { name: 'SecurityError' } }]);
    await expect(clearStorage(storage)).resolves.toBeUndefined();
  });

  it('is the default, and takes only a name', async () => {
    const { cache } = pageCache();
    cache.set('a', 1);
    await persist(cache).stop();
    expect(await reloaded(indexedDb('halflife'))).toEqual({ a: 1 });
    expect(() => indexedDb({})).toThrow(/name of a database/);
  });
});

describe('Web Storage', () => {
  it('keeps no old record for a value that is over its quota', async () => {
    const storage = webStorage(newArea(1000));
    const { cache, flush, errors } = await openPage(storage);
    for (const value of ['old', 'x'.repeat(1000)]) {
      cache.set('a', value);
      cache.set('b', 2);
      await flush();
    }
    expect(errors).toMatchObject([{ key: 'a', error: { name: 'QuotaExceededError' } }]);
    expect(await reloaded(storage)).toEqual({ b: 2 });
  });

  it.each([
    ['blocked', throwing(new DOMException('Access is denied', 'SecurityError')), /denied/],
    ['missing in a page', () => undefined, /no Web Storage/],
  ])('gives an error event when it is %s', async (_, find, text) => {
    stubWindow();
    const { errors } = await openPage(webStorage(find));
    expect(errors[0].error.message).toMatch(text);
    await expect(clearStorage(webStorage(find))).resolves.toBeUndefined();
  });

  it('takes only a Storage', () => {
    expect(() => webStorage({})).toThrow(/takes localStorage/);
  });
});

describe('on a server', () => {
  it.each([
    ['indexedDb', () => (delete globalThis.indexedDB, indexedDb())],
    ['webStorage', () => webStorage(throwing(new ReferenceError('localStorage is not defined')))],
  ])('%s does nothing, and no load waits', async (_, make) => {
    vi.stubGlobal('indexedDB', undefined);
    const loader = countingLoader();
    const { cache, errors } = pageCache({ load: loader.load });
    const { ready, flush, stop } = persist(cache, { storage: make() });
    void cache.prefetch('a');
    expect(loader.times).toHaveLength(1);
    await Promise.all([ready, stop(), clearStorage(make())]);
    expect([await flush(), errors]).toEqual([false, []]);
  });
});
