import { createCache, createScope, rootScope } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import { collectGarbage, fakeEnvironment, HOUR, testCache } from '../support/cache';

const MEGABYTE = 2 ** 20;
const nextTask = () => new Promise((resolve) => setTimeout(resolve, 2));

/** Runs `scenario`, then says how many of the objects that it marked are still alive. */
async function survivors(scenario) {
  const references = [];
  await scenario((object = {}) => (references.push(new WeakRef(object)), object));
  await nextTask();
  await collectGarbage();
  expect(references.length).toBeGreaterThan(0);
  return references.filter((reference) => reference.deref()).length;
}

/** How far the heap grows over `count` steps, once a tenth as many have warmed it up. */
async function heapGrowth(count, step) {
  const run = async (from, to) => {
    for (let index = from; index < to; index++) {
      const pending = step(index);
      if (pending instanceof Promise) await pending;
    }
    await collectGarbage();
    return process.memoryUsage().heapUsed;
  };
  const before = await run(-count / 10, 0);
  return (await run(0, count)) - before;
}

describe('a value', () => {
  it('stays alive while it is cached', async () => {
    const cache = testCache();
    expect(await survivors((mark) => cache.set('a', mark()))).toBe(1);
  });

  it.each([
    ['evicted', (cache) => cache.set('b', 1)],
    ['replaced', (cache) => cache.set(['a'], 1)],
    ['deleted', (cache) => cache.delete(['a'])],
    ['cleared', (cache) => cache.clear()],
    ['invalidated', (cache) => cache.invalidateAll({ tags: ['tag'] })],
    ['expired', (cache) => cache.set(['a'], cache.peek(['a']), { lifetime: 1 }) && nextTask()],
    ['disposed of', (cache) => cache.dispose()],
  ])('is freed once %s', async (_how, remove) => {
    const cache = testCache({ maxEntries: 1, lifetime: HOUR, tags: () => ['tag'] });
    cache.events$.subscribe();
    const alive = await survivors(async (mark) => {
      cache.set(['a'], mark());
      cache.watch(['a']).subscribe().unsubscribe();
      await remove(cache);
    });
    expect(alive).toBe(0);
  });

  it('is freed when a watched key has reloaded past it', async () => {
    const cache = testCache({ load: async () => 'new' });
    const alive = await survivors(async (mark) => {
      cache.set('a', mark());
      cache.watch('a').subscribe();
      await cache.refresh('a');
    });
    expect(alive).toBe(0);
  });
});

describe('the key of a load', () => {
  const abortable = (_key, { signal }) =>
    new Promise((_resolve, reject) => signal.addEventListener('abort', () => reject('aborted')));

  it.each([
    ['failed for a caller', () => Promise.reject('down'), (cache, key) => cache.prefetch(key)],
    ['was abandoned', abortable, (cache, key) => cache.watch(key).subscribe().unsubscribe()],
    [
      'failed for a watcher that then left',
      () => Promise.reject('down'),
      async (cache, key) => {
        const subscription = cache.watch(key).subscribe();
        await nextTask();
        subscription.unsubscribe();
      },
    ],
    [
      'was set aside',
      async () => 'value',
      (cache, key) => Promise.all([cache.prefetch(key), cache.clear()]),
    ],
  ])('that %s is freed', async (_how, load, start) => {
    const cache = testCache({ load, hash: ({ id }) => id });
    expect(await survivors((mark) => start(cache, mark({ id: 1 })))).toBe(0);
  });
});

describe('a dropped cache', () => {
  it('is freed with its values, pending expiries or not, and leaves the root scope', async () => {
    const alive = await survivors((mark) => {
      mark(createCache({ name: 'dropped', lifetime: HOUR })).set('a', mark());
    });
    expect([alive, rootScope.find('dropped')]).toEqual([0, undefined]);
  });

  it('is freed after its subscribers have left, though the page and the root are heard', async () => {
    const { environment } = fakeEnvironment();
    const listening = rootScope.events$.subscribe();
    const alive = await survivors(async (mark) => {
      const cache = mark(createCache({ load: async () => mark(), environment }));
      const subscriptions = [cache.watch('a').subscribe(), cache.events$.subscribe()];
      await cache.getOrLoad('a');
      for (const subscription of subscriptions) subscription.unsubscribe();
    });
    listening.unsubscribe();
    expect([alive, environment.visible$.observed]).toEqual([0, false]);
  });

  it.each([
    ['expirations$', (cache) => cache.expirations$],
    ['watch', (cache) => cache.watch('a')],
  ])('keeps firing for a subscriber to %s who kept no reference', async (_name, streamOf) => {
    vi.useFakeTimers({ now: 0 });
    try {
      let heard = 0;
      (() => {
        const cache = createCache({ lifetime: HOUR });
        cache.set('a', 1);
        streamOf(cache).subscribe(() => heard++);
      })();
      await collectGarbage();
      heard = 0;
      vi.advanceTimersByTime(HOUR);
      expect(heard).toBe(1);
    } finally {
      vi.useRealTimers();
    }
  });

  it('is freed on dispose, even if its subscribers never left', async () => {
    const alive = await survivors((mark) => {
      const cache = mark(createCache({ load: () => 1 }));
      cache.watch('a').subscribe();
      cache.events$.subscribe();
      cache.dispose();
    });
    expect(alive).toBe(0);
  });
});

it('frees a dropped scope, its context and its instances, while the cache lives on', async () => {
  const cache = testCache({ load: async () => ({}) });
  const alive = await survivors(async (mark) => {
    const scope = mark(createScope({ context: mark() }));
    mark(await mark(scope.of(cache)).getOrLoad('a'));
  });
  expect(alive).toBe(0);
});

it('frees a delegate given in a WeakRef, and goes on without it', async () => {
  const cache = testCache();
  const alive = await survivors((mark) => {
    cache.configure({ delegate: new WeakRef(mark({ shouldKeep: () => true })) });
  });
  cache.set('a', 1, { lifetime: 1 });
  await vi.waitFor(() => expect(cache.count).toBe(0));
  expect(alive).toBe(0);
});

// One leaked pointer a step would be 8 MB in a million steps; one leaked object, 3 MB in 100,000.
describe('the heap stays flat', { timeout: 120_000 }, () => {
  it('through a million distinct keys in a 1,000-entry cache', async () => {
    const cache = testCache({ maxEntries: 1000, lifetime: HOUR });
    expect(await heapGrowth(1e6, (id) => cache.set(`key ${id}`, { id }))).toBeLessThan(
      2 * MEGABYTE,
    );
    expect(cache.count).toBe(1000);
  });

  it.each([
    ['array keys', (cache, id) => cache.set(['user', id, { page: id }, 'posts'], 1)],
    ['object keys', (cache, id) => cache.set({ id }, 1)],
    ['tags', (cache, id) => cache.set(id, 1, { tags: [`tag ${id}`, 'shared'] })],
    ['rewrites of one key', (cache, id) => cache.set('a', id, { lifetime: HOUR - id })],
    ['misses', (cache, id) => [cache.get([id, 1]), cache.entry([id, 2]), cache.delete([id, 3])]],
    ['watchers', (cache, id) => cache.watch([id, 1], { load: false }).subscribe().unsubscribe()],
    ['writes that store nothing', (cache, id) => cache.set([id, 1], 1, { until: null })],
    ['failed loads', (cache, id) => cache.prefetch([id, 'fails'])],
  ])('through 100,000 %s', async (_what, step) => {
    const cache = testCache({ load: () => Promise.reject('down'), maxEntries: 1000 });
    expect(await heapGrowth(1e5, (id) => step(cache, id))).toBeLessThan(2 * MEGABYTE);
  });

  it('when a cache that held 300,000 entries has been cut down to ten', async () => {
    const cache = testCache();
    const growth = await heapGrowth(3e5, (id) => {
      cache.set(id, id);
      if (id === 3e5 - 1) cache.configure({ maxEntries: 10 });
    });
    // The warm-up's 30,000 entries have gone too.
    expect([cache.count, growth < -2 * MEGABYTE]).toEqual([10, true]);
  });

  it('through 100,000 keys that are refused half-way', async () => {
    const cache = testCache();
    let refused = 0;
    const growth = await heapGrowth(1e5, (id) => {
      try {
        cache.set([id, 'part', Symbol.iterator], 1);
      } catch {
        refused++;
      }
    });
    expect([refused, growth < 2 * MEGABYTE]).toEqual([110_000, true]);
  });
});
