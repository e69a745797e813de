import 'fake-indexeddb/auto';
import { openDB } from 'idb';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoryArea } from './areas.js';
import leftSample from './samples/format-1-left.json';
import indexedDbSample from './samples/format-1-stamped-indexeddb.js';
import textSample from './samples/format-1-stamped-text.json';

afterEach(() => void vi.useRealTimers());

const STORAGES = {
  async indexedDb({ indexedDb }) {
    const name = crypto.randomUUID();
    const database = await openDB(name, 1, {
      upgrade: (made) => made.createObjectStore('records'),
    });
    for (const [id, item] of Object.entries(indexedDbSample))
      await database.put('records', item, id);
    database.close();
    return indexedDb(name);
  },
  webStorage: ({ webStorage }) => webStorage(memoryArea(new Map(Object.entries(textSample)))),
};

describe.each(Object.entries(STORAGES))('%s', (_, storageIn) => {
  it('opens the sample with stamped ids, markers and a mark', async () => {
    vi.useFakeTimers({ now: 1_800_000_010_000, toFake: ['Date'] });
    // A library of its own, as it learns the mark.
    vi.resetModules();
    const library = await import('halflife-cache/persist');
    const { createCache } = await import('halflife-cache');
    const cache = createCache({ name: 'notes', load: () => 0 });
    const errors = [];
    cache.events$.subscribe((event) => event.type === 'error' && errors.push(event));
    await library.persist(cache, { storage: await storageIn(library) }).ready;

    expect([cache.count, errors]).toEqual([3, []]);
    expect(cache.entry('plain')).toMatchObject({ value: 'text', expiresAt: Infinity });
    expect(cache.entry(['stale', 1])).toMatchObject({ value: 1, stale: true });
    expect(cache.get('edited')).toEqual([1, new Date(0)]);
    vi.setSystemTime(1_800_000_034_001);
    cache.get('edited');
    expect(cache.stats().loads).toBe(1);
    cache.dispose();
  });
});

describe('what a leaving page left in localStorage', () => {
  async function openWith(items) {
    vi.useFakeTimers({ now: 1_798_142_623_000, toFake: ['Date'] });
    // A real area's items are its own properties.
    const area = Object.assign(
      Object.create({
        getItem: (id) => area[id] ?? null,
        removeItem: (id) => delete area[id],
      }),
      items,
    );
    vi.stubGlobal('window', {});
    vi.stubGlobal('localStorage', area);
    vi.stubGlobal('indexedDB', new IDBFactory());
    vi.resetModules();
    const { persist } = await import('halflife-cache/persist');
    const { createCache } = await import('halflife-cache');
    const cache = createCache({ name: 'notes' });
    onTestFinished(() => {
      cache.dispose();
      vi.unstubAllGlobals();
    });
    await persist(cache).ready;
    return { cache, area };
  }

  it('opens from the sample, and moves to IndexedDB', async () => {
    const { cache, area } = await openWith(leftSample);

    expect([cache.get('a'), cache.get('b'), cache.count]).toEqual(['last words', 'last words', 2]);
    expect(Object.keys(area)).toEqual([]);
  });

  it.each(['', '{', '[7]', '[[1],[2,2],"halflife.outbox:other"]'])(
    'is dropped if it is %j, and the rest opens',
    async (text) => {
      const { cache, area } = await openWith({ 'halflife.left:"halflife":x': text, ...leftSample });

      expect(cache.count).toBe(2);
      expect(Object.keys(area)).toEqual([]);
    },
  );
});
