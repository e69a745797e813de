import { createCache, createScope, increment } from 'halflife-cache';
import { clearStorage, webStorage } from 'halflife-cache/persist';
import { dehydrate, hydrate } from 'halflife-cache/ssr';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  advance,
  countingLoader,
  jumpClock,
  MINUTE,
  record,
  SECOND,
  settle,
  throwing,
  withFakeClock,
} from '../support/cache.js';
import { markersIn, memoryArea, recordsIn, stampedStorage } from './areas.js';
import { memoryStorage, openPage, reloaded, startPage, stubWindow } from './support.js';

withFakeClock();

const { load } = countingLoader();

/** Pages on one storage, which do not hear each other. */
function disk() {
  const items = new Map<string, string>();
  return {
    items,
    open: (...rest) => openPage(stampedStorage(items), ...rest),
    found: (...rest) => reloaded(stampedStorage(items), ...rest),
    async save(entries: object, ...rest) {
      const page = await openPage(stampedStorage(items), ...rest);
      for (const [key, value] of Object.entries(entries)) page.cache.set(key, value);
      await page.stop();
      await advance(SECOND);
    },
  };
}

describe('an older write that is saved last', () => {
  it.each([
    ['write', (cache) => cache.set('a', 'newer'), { a: 'newer' }],
    ['delete', (cache) => cache.delete('a'), {}],
    ['deleteAll', (cache) => cache.deleteAll({ tags: ['t'] }), {}],
    ['clear', (cache) => cache.clear(), {}],
    ['invalidation', (cache) => cache.invalidate('a'), {}],
    ['invalidateAll', (cache) => cache.invalidateAll(), {}],
  ])('does not undo a newer %s', async (_, change, left) => {
    const { open, found } = disk();
    const [late, first] = [await open({ load }), await open({ load })];
    late.cache.set('a', 'older', { tags: ['t'] });
    await advance(10);
    change(first.cache);
    expect([await first.flush(), await late.flush()]).toEqual([true, true]);
    expect(await found({ load })).toEqual(left);
  });

  it('is swept at the next visit', async () => {
    const { open, found, items } = disk();
    const [late, first] = [await open(), await open()];
    late.cache.set('a', 'older');
    await advance(10);
    first.cache.set('a', 'newer');
    await first.flush();
    await late.flush();
    await found();
    expect(recordsIn(items)).toHaveLength(1);
  });

  it.each([
    ['delete', (cache) => cache.delete('a')],
    ['eviction', (cache) => cache.shrink({ entries: 0 })],
  ])('and so an older %s, leaves a newer write', async (_, remove) => {
    const { open, found, save } = disk();
    await save({ a: 'first' });
    const [late, first] = [await open(), await open()];
    remove(late.cache);
    await advance(10);
    first.cache.set('a', 'newer');
    await first.flush();
    await late.flush();
    expect(await found()).toEqual({ a: 'newer' });
  });
});

describe('a value keeps its stamp', () => {
  it('through a load, which loses to a write made while it ran', async () => {
    const { open, found } = disk();
    const slow = () => new Promise((resolve) => setTimeout(resolve, SECOND, 'loaded'));
    const [loading, writing] = [await open({ load: slow }), await open()];
    void loading.cache.prefetch('a');
    await advance(10);
    writing.cache.set('a', 'written');
    await advance(2 * SECOND);
    expect(await found()).toEqual({ a: 'written' });
  });

  it.each([
    ['write', (cache) => cache.set('a', 'newer'), 'newer'],
    ['delete', (cache) => cache.delete('a'), undefined],
  ])(
    'through a hydration, which loses to a later %s of an earlier visit',
    async (_, change, value) => {
      const { open, found } = disk();
      const server = createScope();
      server.of(createCache({ name: 'notes' })).set('a', 'served');
      await advance(SECOND);
      const earlier = await open();
      change(earlier.cache);
      await earlier.stop();
      await advance(SECOND);
      const { cache, scope, flush } = await open();
      hydrate(scope, dehydrate(server));
      await flush();
      expect([cache.get('a'), (await found()).a]).toEqual([value, value]);
    },
  );

  it('and an edit its reload time', async () => {
    const { open } = disk();
    const loader = countingLoader();
    const options = { load: loader.load, lifetime: MINUTE };
    const first = await open(options);
    await first.cache.getOrLoad('a');
    await advance(20 * SECOND);
    first.cache.update('a', () => 'edited');
    await first.stop();
    const screen = record((await open(options)).cache.watchValue('a'));
    await advance(11 * SECOND);
    expect([screen.values, loader.times]).toEqual([
      ['edited', 'v2'],
      [0, 30 * SECOND],
    ]);
  });
});

describe('after the clock is set back', () => {
  it.each([
    ['write', (cache) => cache.set('a', 5), { a: 5 }],
    ['edit', (cache) => increment(cache, 'a'), { a: 2 }],
    ['delete', (cache) => cache.delete('a'), {}],
    ['deleteAll', (cache) => cache.deleteAll({}), {}],
    ['clear', (cache) => (cache.clear(), cache.set('b', 2)), { b: 2 }],
  ])('a %s still wins, before the records are back or after', async (_, change, left) => {
    for (const waits of [false, true]) {
      const { items, save, found } = disk();
      await advance(60 * MINUTE);
      await save({ a: 1 });
      jumpClock(-60 * MINUTE);
      const { cache, ready, flush } = startPage(stampedStorage(items));
      if (waits) await ready;
      change(cache);
      expect(await flush()).toBe(true);
      expect([Object.fromEntries(cache.entries()), await found()]).toEqual([left, left]);
    }
  });
});

describe('storage stays small', () => {
  it('with one record for a key, however often it is written', async () => {
    const { open, items } = disk();
    const { cache, flush } = await open();
    for (let round = 0; round < 20; round++) await (cache.set('a', round), flush());
    expect(items.size).toBe(1);
  });

  it('with a bounded number of markers, however many keys are deleted', async () => {
    const { open, items } = disk();
    const { cache, flush } = await open();
    for (let key = 0; key < 1200; key++) cache.delete(key);
    await flush();
    await advance(SECOND);
    expect(markersIn(items)).toHaveLength(500);
  });

  it('and a large invalidateAll writes one marker, which outlasts any number of others', async () => {
    const { open, items } = disk();
    const { cache, flush, stop } = await open({ load, maxEntries: 0 });
    for (let key = 0; key < 1001; key++) cache.set(key, key);
    await flush();
    const before = new Map(items);
    cache.invalidateAll();
    await flush();
    expect([...items].filter(([id, text]) => before.get(id) !== text)).toHaveLength(1);
    for (let key = 1; key < 600; key++) cache.delete(-key);
    await stop();
    await (await open({ load, maxEntries: 0 })).stop();
    const next = await open({ load, maxEntries: 0 });
    expect([next.cache.count, next.cache.keys()]).toEqual([1001, []]);
  });
});

describe.each([
  ['stamps its ids', stampedStorage],
  ['has three methods', memoryStorage],
])('on a storage that %s', (_, storageOf) => {
  const migrate = (text) => `${text}, migrated`;
  const visit = async (items, options, change = (_cache) => {}) => {
    const { cache, stop } = await openPage(storageOf(items), {}, options);
    change(cache);
    await stop();
    await advance(SECOND);
    return cache.get('a');
  };

  it('a version keeps its record when a newer one is of a version that it cannot read', async () => {
    const items = new Map();
    await visit(items, { version: 2 }, (cache) => cache.set('a', 'of 2'));
    await visit(items, { version: 1 }, (cache) => cache.set('a', 'of 1'));
    for (const refusal of [throwing(new Error('bad')), () => undefined, undefined]) {
      expect(await visit(items, { version: 2, migrate: refusal })).toBe('of 2');
    }
  });

  it('a rollback finds the original, and the next deploy the whole', async () => {
    const items = new Map();
    await visit(items, {}, (cache) => cache.set('a', 'start'));
    for (let time = 0; time < 2; time++) await visit(items, { version: 2, migrate });
    await visit(items, {}, (cache) => cache.update('a', (text = '') => `${text}, more`));
    expect(await visit(items, { version: 2, migrate })).toBe('start, more, migrated');
  });

  it.each([
    ['changes', (cache) => cache.set('a', 'new'), 1],
    ['is deleted', (cache) => cache.delete('a'), 0],
    ['is evicted', (cache) => cache.shrink({ entries: 0 }), 0],
  ])('the original goes when its key %s', async (_how, change, count) => {
    const items = new Map();
    await visit(items, {}, (cache) => cache.set('a', 'start'));
    await visit(items, { version: 2, migrate });
    await visit(items, { version: 2, migrate }, change);
    expect([recordsIn(items).length, await visit(items, {})]).toEqual([count, undefined]);
  });

  it.each(['visibilitychange', 'pagehide'])(
    'a write made after %s is saved at once',
    async (type) => {
      const fire = stubWindow();
      const items = new Map();
      const { cache } = await openPage(storageOf(items));
      if (type === 'visibilitychange') vi.stubGlobal('document', { visibilityState: 'hidden' });
      fire(type);
      await settle();
      cache.set('a', 1);
      await settle();
      expect(recordsIn(items)).toHaveLength(1);
    },
  );
});

describe('after an erasure', () => {
  it('every cache of a page is restored, not only the first to learn of it', async () => {
    const { items, save } = disk();
    await clearStorage(stampedStorage(items));
    await advance(SECOND);
    for (const name of 'ab') await save({ a: 1 }, { name });
    const storage = stampedStorage(items);
    const pages = await Promise.all([...'ab'].map((name) => openPage(storage, { name })));
    expect(pages.map(({ cache }) => cache.count)).toEqual([1, 1]);
  });
});

describe('a page that leaves', () => {
  it('keeps a write that follows a clear, though it lives to make only its first calls', async () => {
    const fire = stubWindow();
    const storage = memoryStorage();
    const { cache } = await openPage(storage);
    const { clear } = storage;
    storage.clear = (prefix) => clear(prefix).then(() => new Promise(() => {}));
    fire('pagehide');
    await settle();
    cache.clear();
    cache.set('a', 1);
    await settle();
    expect(storage.count).toBe(1);
  });
});

describe('a clear that fails, and is made later', () => {
  it('leaves what another tab has saved since', async () => {
    const { items, save, found } = disk();
    await save({ a: 1 });
    const area = memoryArea(items);
    const { cache, flush } = await openPage(webStorage(area));
    area.check = () => {
      throw new Error('The disk failed');
    };
    onTestFinished(() => void (area.check = () => {}));
    cache.clear();
    expect(await flush()).toBe(false);
    await advance(10);
    await save({ b: 2 });
    area.check = () => {};
    expect([await flush(), await found()]).toEqual([true, { b: 2 }]);
  });
});
