import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  deferredLoader,
  HOUR,
  jumpClock,
  record,
  settle,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

const KEY = ['item', 1];

/** What user code might do to the cache that is calling it. */
const intrusions = {
  'deletes the key': (cache) => cache.delete(KEY),
  'writes the key': (cache) => cache.set(KEY, 'intruder'),
  'invalidates the key': (cache) => cache.invalidate(KEY),
  'clears the cache': (cache) => cache.clear(),
  'fills the cache': (cache) => [...'xyz'].forEach((key) => cache.set(key, key)),
  'reads the key': (cache) => cache.get(KEY),
  'refreshes the key': (cache) => track(cache.refresh(KEY)),
  'watches the key briefly': (cache) => record(cache.watch(KEY)).stop(),
  'drops the byte limit': (cache) => cache.configure({ maxBytes: 0 }),
  'disposes of the cache': (cache) => cache.dispose(),
};

const refresh = (cache) => cache.refresh(KEY);
const write = (cache) => cache.set(KEY, 'written');
const readAfter = (ms) => (cache) => (jumpClock(ms), cache.get(KEY));

/** Each place where the cache calls user code, and a call that gets there. */
const hooks = [
  ['sizeOf', 'a write', write],
  ['sizeOf', 'a load', refresh],
  ['sizeOf', 'configure', (cache) => cache.configure({ sizeOf: cache.options.sizeOf.bind(null) })],
  ['tags', 'a write', write],
  ['tags', 'a load', refresh],
  ['onCreate', 'a write', (cache) => (jumpClock(1000), write(cache))],
  ['onCreate', 'a load', refresh],
  ['onUpdate', 'a write', write],
  ['onAccess', 'a read', readAfter(0)],
  ['onAccess', 'a subscription', (cache) => record(cache.watch(KEY)).stop()],
  ['mayRefresh', 'a read', readAfter(600)],
  ['shouldKeep', 'a read', readAfter(1000)],
  ['shouldKeep', 'update', (cache) => (jumpClock(1000), cache.update(KEY, () => 'updated'))],
  ['load', 'refresh', refresh],
  ['abort', 'a write', (cache) => Promise.all([refresh(cache), write(cache)])],
  ['abort', 'refresh', (cache) => Promise.all([refresh(cache), refresh(cache)])],
  ['function', 'update', (cache, hook) => cache.update(KEY, () => (hook(), 'updated'))],
  ['function', 'a filter', (cache, hook) => cache.invalidateAll(() => (hook(), true))],
];

describe.each([
  ['an unwatched key', false],
  ['a watched key', true],
])('for %s', (_kind, watched) => {
  describe.each(hooks)('the books stay right when %s, called by %s,', (place, _call, act) => {
    it.each(Object.keys(intrusions))('%s', async (intrusion) => {
      let armed = false;
      const hook = (name, result) => () => {
        if (armed && name === place) {
          armed = false;
          intrusions[intrusion](cache);
        }
        return result;
      };
      const cache = testCache({
        load: (_key, { signal }) => {
          signal.addEventListener('abort', hook('abort'));
          return Promise.resolve(hook('load', 'loaded')());
        },
        maxEntries: 2,
        maxBytes: 1000,
        staleFor: 0,
        sizeOf: (value) => hook('sizeOf', value.length)(),
        tags: (value) => hook('tags', [value])(),
        expiry: {
          onCreate: hook('onCreate', 1000),
          onUpdate: hook('onUpdate', 1000),
          onAccess: hook('onAccess', 1000),
        },
        delegate: { mayRefresh: hook('mayRefresh'), shouldKeep: hook('shouldKeep', false) },
      });
      cache.set(KEY, 'first');
      const seen = watched ? record(cache.watch(KEY)) : undefined;

      armed = true;
      const outcome = track(Promise.resolve(act(cache, hook('function'))));
      await advance(5);
      expect([armed, outcome.status === 'pending']).toEqual([false, false]);
      if (intrusion === 'disposes of the cache') return expect(vi.getTimerCount()).toBe(0);

      if (seen) expect(seen.last).toMatchObject({ value: cache.peek(KEY), refreshing: false });
      seen?.stop();
      cache.purge();
      const entries = cache.entries();
      const bytes = entries.reduce((sum, [, value]) => sum + value.length, 0);
      expect([cache.count, cache.bytes]).toEqual([entries.length, cache.options.maxBytes && bytes]);
      expect(cache.count).toBeLessThanOrEqual(2);
      for (const [key, value] of entries) {
        expect(cache.peek(key)).toBe(value);
        expect(cache.keys({ tags: [value] })).toEqual([key]);
      }
      expect(cache.keys({ prefix: ['item'] })).toEqual(cache.has(KEY) ? [KEY] : []);

      await advance(HOUR);
      cache.purge();
      expect([cache.count, cache.bytes]).toEqual([0, 0]);
    });
  });
});

describe('a load never overwrites what its own hooks did', () => {
  describe.each(['load', 'sizeOf', 'tags', 'onCreate'])('when %s', (place) => {
    it.each([
      ['writes the key', 'intruder'],
      ['clears the cache', undefined],
      ['invalidates the key', undefined],
    ])('%s', async (intrusion, expected) => {
      const intrude = vi.fn().mockImplementationOnce(() => intrusions[intrusion](cache));
      const hook = (name, result) => () => (name === place && intrude(), result);
      const cache = testCache({
        load: hook('load', Promise.resolve('loaded')),
        maxBytes: 100,
        sizeOf: hook('sizeOf', 1),
        tags: hook('tags', []),
        expiry: { onCreate: hook('onCreate', 1000) },
      });
      expect(await cache.getOrLoad(KEY)).toBe(expected ?? 'loaded');
      expect(cache.peek(KEY)).toBe(expected);
    });
  });
});

describe('a loader', () => {
  it('may load other keys of its own cache, past the limit', async () => {
    const load = async (n) => (n === 0 ? 0 : n + (await cache.getOrLoad(n - 1)));
    const cache = testCache({ load, maxEntries: 2 });
    expect([await cache.getOrLoad(50), cache.count]).toEqual([1275, 2]);
  });

  it('that prefetches or watches its own key starts no second load', async () => {
    const load = vi.fn(async (key) => (cache.prefetch(key), record(cache.watch(key)), 'value'));
    const cache = testCache({ load });
    expect(await cache.getOrLoad('a')).toBe('value');
    expect(load).toHaveBeenCalledOnce();
  });

  it('finds a clear complete when it reloads a watched key', () => {
    const views = [];
    const cache = testCache({ load: async () => views.push(cache.values()) });
    for (const key of 'abc') cache.set(key, 'secret');
    for (const key of 'abc') record(cache.watch(key));
    cache.clear();
    expect(views).toEqual([[], [], []]);
  });

  it('finds invalidateAll complete, so it cannot build on a value about to go', async () => {
    const load = async (key) => (key === 'base' ? 'new' : `from ${await cache.getOrLoad('base')}`);
    const cache = testCache({ load });
    cache.set('derived', 'from old');
    cache.set('base', 'old');
    cache.set('also derived', 'from old');
    const seen = ['derived', 'also derived'].map((key) => record(cache.watchValue(key)));
    cache.invalidateAll();
    await settle();
    expect(seen.map(({ last }) => last)).toEqual(['from new', 'from new']);
  });
});

it('lets retry write a fallback value, which ends the retries', async () => {
  const { load, calls } = deferredLoader();
  const cache = testCache({ load, lifetime: Infinity, retry: () => cache.set('a', 'fallback') });
  const seen = record(cache.watch('a'));
  await calls[0].reject('down');
  await advance(HOUR);
  expect(seen.last).toMatchObject({ value: 'fallback', refreshing: false, error: undefined });
  expect(calls).toHaveLength(1);
});
