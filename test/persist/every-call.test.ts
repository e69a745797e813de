import { IDBFactory } from 'fake-indexeddb';
import 'fake-indexeddb/auto';
import { increment } from 'halflife-cache';
import { indexedDb, webStorage } from 'halflife-cache/persist';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { advance, MINUTE, withFakeClock } from '../support/cache.js';
import { memoryArea } from './areas.js';
import { memoryStorage, openPage, reloaded, startPage, storageWith } from './support.js';

afterEach(() => void vi.restoreAllMocks());

/** Each makes a storage that calls `check` before every call of the layer below it. */
const STORAGES = {
  'three methods': (check) => Object.assign(memoryStorage(), { check }),
  'Web Storage': (check) => webStorage(Object.assign(memoryArea(), { check })),
  IndexedDB(check) {
    vi.restoreAllMocks();
    const calls = [
      [IDBFactory, 'open'],
      [IDBDatabase, 'transaction'],
      ...['get', 'getAll', 'getAllKeys', 'put', 'delete'].map((name) => [IDBObjectStore, name]),
    ];
    for (const [{ prototype }, name] of calls) {
      const original = prototype[name];
      vi.spyOn(prototype, name).mockImplementation(function (...given) {
        check();
        return original.apply(this, given);
      });
    }
    return indexedDb(crypto.randomUUID());
  },
};

const BEFORE = { untouched: 'sound', count: 10, changed: 'old', deleted: 'old', tagged: 'old' };

/** What a visit does. Each step is followed by a flush, and gives what storage must then hold. */
const VISITS = {
  changes: [
    [(cache) => increment(cache, 'count'), { ...BEFORE, count: 11 }],
    [
      (cache) => (cache.set('changed', 'new'), cache.set('added', 1), cache.delete('deleted')),
      { untouched: 'sound', count: 11, changed: 'new', tagged: 'old', added: 1 },
    ],
    [
      (cache) => cache.deleteAll({ tags: ['tagged'] }),
      { untouched: 'sound', count: 11, changed: 'new', added: 1 },
    ],
  ],
  clears: [
    [() => {}, BEFORE],
    [(cache) => (cache.clear(), cache.set('next', 1)), { next: 1 }],
  ],
};

/** Makes a visit in which calls fail from the `first` to the `last`. False if it makes no such call. */
async function visitFailing(makeStorage, steps, first: number, last: number) {
  const fault = new DOMException('The disk failed', 'UnknownError');
  let calls = -Infinity;
  let isMended = false;
  const storage = makeStorage(() => {
    if (!isMended && ++calls >= first && calls <= last) throw fault;
  });
  const isHealthy = async (look) => {
    isMended = true;
    return look().finally(() => (isMended = false));
  };
  const earlier = await openPage(storage);
  for (const [key, value] of Object.entries(BEFORE)) earlier.cache.set(key, value, { tags: [key] });
  await earlier.stop();

  calls = 0;
  const { cache, errors, flush, stop } = startPage(storage);
  for (const [step, expected] of steps) {
    step(cache);
    const isSaved = await flush();
    const found = await isHealthy(() => reloaded(storage));
    if (isSaved) expect(found).toEqual(expected);
    else if (expected.untouched) expect(found.untouched).toBe('sound');
  }
  const hasFailed = calls >= first;
  isMended = true;
  const [, expected] = steps.at(-1);
  expect(await flush()).toBe(true);
  await stop();
  expect(Object.fromEntries(cache.entries())).toEqual(expected);
  expect(await reloaded(storage)).toEqual(expected);
  expect(new Set(errors.map(({ error }) => error))).toEqual(new Set(hasFailed ? [fault] : []));
  return hasFailed;
}

describe.each(Object.entries(STORAGES))('on %s, each call in turn fails', (_, makeStorage) => {
  describe.each(Object.entries(VISITS))('in a visit that %s', (_what, steps) => {
    it.each([
      ['once', 0],
      ['from then on', Infinity],
    ])('%s: nothing is lost, the cause is told, and saving goes on', async (_how, more) => {
      let call = 1;
      while (await visitFailing(makeStorage, steps, call, call + more)) call++;
      expect(call).toBeGreaterThan(5);
    });
  });
});

describe('with no flush', () => {
  withFakeClock();

  it.each(['read', 'put'])('a refused %s is tried again, ever more slowly', async (refused) => {
    const storage = await storageWith({ count: 10 });
    let tries = 0;
    storage.check = (method) => {
      if (method === refused && ++tries) throw new Error('The disk failed');
    };
    const { cache, errors } = startPage(storage);
    increment(cache, 'count');
    await advance(10 * MINUTE);
    expect(tries).toBeLessThan(40);
    storage.check = () => {};
    await advance(MINUTE);
    expect([await reloaded(storage), errors.length]).toEqual([{ count: 11 }, 1]);
  });
});

describe('a storage that fills up', () => {
  it('keeps its records, takes what fits of a large batch, and the rest once it has room', async () => {
    const area = memoryArea();
    const storage = webStorage(area);
    const { cache, flush } = await openPage(storage);
    for (let key = 0; key < 100; key++) cache.set(key, 'old');
    await flush();
    area.check = (method, id) => {
      const isFull = method === 'put' && area.items.size >= 300 && !area.items.has(id);
      if (isFull) throw new DOMException('Full', 'QuotaExceededError');
    };
    for (let key = 100; key < 1100; key++) cache.set(key, 'new');
    expect(await flush()).toBe(false);
    const values = Object.values(await reloaded(storage));
    expect([values.length, values.lastIndexOf('old')]).toEqual([300, 99]);
    area.check = () => {};
    expect([await flush(), area.items.size]).toEqual([true, 1100]);
  });
});

describe('an IndexedDB connection that closes with no event', () => {
  it('is opened again', async () => {
    const transaction = vi.spyOn(IDBDatabase.prototype, 'transaction');
    const storage = indexedDb(crypto.randomUUID());
    const { cache, flush } = await openPage(storage);
    transaction.mock.contexts.at(-1).close();
    cache.set('a', 1);
    expect([await flush(), await reloaded(storage)]).toEqual([true, { a: 1 }]);
  });
});
