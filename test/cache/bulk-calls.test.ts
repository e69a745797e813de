import { rootScope } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  deferredLoader,
  eventLog,
  fakeEnvironment,
  jumpClock,
  liveLoader,
  record,
  settle,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

function filled(options = {}) {
  const cache = testCache(options);
  for (const key of 'abcd') cache.set(key, key.toUpperCase());
  return cache;
}

describe('clear', () => {
  it('returns how many it removed, in one event', () => {
    const cache = filled({ maxBytes: 100, sizeOf: () => 1 });
    record(cache.watch('empty'));
    const events = record(cache.events$);
    expect([cache.clear(), cache.count, cache.bytes]).toEqual([4, 0, 0]);
    expect(events.values).toMatchObject([{ type: 'clear', count: 4 }]);
  });

  it('leaves no stale value for a watcher, a later reader or a loader', () => {
    const { load, calls } = deferredLoader();
    const cache = filled({ load });
    cache.invalidate('b');
    const seen = record(cache.watch('a'));
    cache.clear();
    expect(seen.last).toMatchObject({ status: 'loading', value: undefined, updatedAt: undefined });
    expect(record(cache.watch('b')).last.status).toBe('loading');
    expect(calls.map(({ context }) => context.previous)).toEqual([undefined, undefined]);
  });

  it('leaves no deadline behind to expire a later value', async () => {
    const cache = filled({ lifetime: 100 });
    cache.clear();
    cache.set('a', 'later', { lifetime: 500 });
    const events = eventLog(cache);
    await advance(499);
    expect([cache.get('a'), events]).toEqual(['later', ['refresh a']]);
  });
});

describe('invalidate', () => {
  it('removes the value from a cache with no loader, without asking the delegate', () => {
    const shouldKeep = vi.fn(() => true);
    const cache = filled({ delegate: { shouldKeep } });
    cache.invalidate('a');
    expect([cache.get('a'), cache.entry('a').status, cache.count]).toEqual([undefined, 'empty', 3]);
    cache.invalidateAll();
    expect([cache.get('b'), cache.count]).toEqual([undefined, 0]);
    expect(shouldKeep).not.toHaveBeenCalled();
  });

  it('holds an unwatched value as stale, and starts no load', async () => {
    const loader = countingLoader();
    const cache = filled({ load: loader.load, lifetime: Infinity, staleFor: 100 });
    cache.invalidate('a');
    await advance(99);
    expect(cache.entry('a')).toMatchObject({ value: 'A', stale: true, refreshing: false });
    await advance(1);
    expect([cache.entry('a').status, loader.times]).toEqual(['empty', []]);
  });

  it('fires one event for a value, with no expire after it, and none for a missing key', async () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 100 });
    cache.set('a', 'A');
    const events = eventLog(cache);
    cache.invalidate('a');
    cache.invalidate('missing');
    await advance(1000);
    expect(events).toEqual(['invalidate a']);
  });

  it('holds even if the wall clock is then set back', () => {
    jumpClock(5000);
    const cache = filled({ load: countingLoader().load });
    cache.invalidate('a');
    jumpClock(-1000);
    expect([cache.get('a'), cache.entry('a').stale]).toEqual([undefined, true]);
  });
});

describe('purge', () => {
  it('removes expired unwatched entries without asking the delegate', () => {
    const shouldKeep = vi.fn(() => true);
    const cache = filled({ lifetime: 100, delegate: { shouldKeep } });
    cache.set('fresh', 1, { lifetime: 500 });
    jumpClock(100);
    const expirations = record(cache.expirations$);
    expect([cache.purge(), cache.count, cache.purge()]).toEqual([4, 1, 0]);
    expect(expirations.values).toHaveLength(4);
    expect(shouldKeep).not.toHaveBeenCalled();
  });

  it('removes held stale values but not watched ones, and does not expire them twice', async () => {
    const cache = filled({ load: deferredLoader().load, lifetime: 100, staleFor: Infinity });
    const seen = record(cache.watch('a'));
    await advance(100);
    expect([cache.purge(), cache.count, seen.last.value]).toEqual([3, 1, 'A']);
    expect(cache.stats().expirations).toBe(4);
  });
});

describe('shrink', () => {
  it('purges first, then evicts the least recent, once', () => {
    const cache = filled();
    cache.set('brief', 1, { lifetime: 10 });
    cache.get('a');
    jumpClock(10);
    const events = eventLog(cache);
    cache.shrink({ entries: 2 });
    expect(events).toEqual(['expire brief', 'evict b', 'evict c']);
    cache.set('e', 1);
    expect(cache.count).toBe(3);
  });

  it('evicts all that is unwatched at zero entries', () => {
    const cache = filled();
    const watcher = record(cache.watch('b'));
    cache.shrink({ entries: 0 });
    watcher.stop();
    expect(cache.keys()).toEqual(['b']);
  });

  it('counts bytes only with a byte limit', () => {
    const limited = filled({ maxBytes: 100, sizeOf: () => 10 });
    const unlimited = filled({ sizeOf: () => 10 });
    const evictions = record(limited.evictions$);
    limited.shrink({ bytes: 35 });
    unlimited.shrink({ bytes: 0 });
    expect([limited.bytes, unlimited.count]).toEqual([30, 4]);
    expect(evictions.values).toMatchObject([{ key: 'a', reason: 'bytes' }]);
  });

  it.each([{ entries: -1 }, { bytes: NaN }, { entrys: 1 }])('refuses %o', (figures) => {
    const cache = filled();
    expect(() => cache.shrink(figures)).toThrow(Object.keys(figures)[0]);
    expect(cache.count).toBe(4);
  });
});

describe('batch', () => {
  it('tells each watcher once, after the outermost function', () => {
    const cache = filled();
    const [a, b] = [record(cache.watchValue('a')), record(cache.watch('b'))];
    cache.batch(() => {
      cache.set('a', 1);
      cache.batch(() => cache.set('a', 2));
      cache.delete('b');
      cache.set('b', 3);
      expect([cache.get('a'), cache.entry('b').value, a.values]).toEqual([2, 3, ['A']]);
    });
    expect(a.values).toEqual(['A', 2]);
    expect(b.values.map(({ value }) => value)).toEqual(['B', 3]);
  });

  it('still delivers every event, in order', () => {
    const cache = testCache();
    const events = eventLog(cache);
    cache.batch(() => [cache.set('a', 1), cache.set('a', 2), cache.delete('a')]);
    expect(events).toEqual(['set a', 'set a', 'delete a']);
  });

  it('delivers what was written before the function threw, and works afterwards', () => {
    const cache = filled();
    const seen = record(cache.watchValue('a'));
    expect(() => cache.batch(() => [cache.set('a', 1), JSON.parse('{')])).toThrow(SyntaxError);
    expect(seen.values).toEqual(['A', 1]);
    cache.set('a', 2);
    expect(seen.last).toBe(2);
  });

  it('gives a watcher that subscribes inside it the current entry at once, and once', () => {
    const cache = filled();
    record(cache.watch('a'));
    let late;
    cache.batch(() => {
      cache.set('a', 1);
      late = record(cache.watch('a'));
      expect(late.values).toMatchObject([{ value: 1 }]);
    });
    expect(late.values).toHaveLength(1);
  });

  it('ends a watcher that subscribed inside it on the latest entry, when changes cancel out', () => {
    const cache = testCache();
    record(cache.watch('a'));
    let late;
    cache.batch(() => {
      cache.set('a', 1);
      late = record(cache.watch('a'));
      cache.delete('a');
    });
    expect(late.last.status).toBe('empty');
  });
});

describe('dispose', () => {
  it.each(['dispose', Symbol.dispose])('as %s stops everything and leaves the scope', (method) => {
    const { load, calls } = deferredLoader({ abortable: true });
    const { environment } = fakeEnvironment();
    const cache = filled({ load, environment });
    const { events$, expirations$, evictions$, refreshes$ } = cache;
    const streams = [cache.watch('x'), cache.watchValue('a'), events$, expirations$, evictions$];
    const recordings = [...streams, refreshes$].map(record);
    cache[method]();
    expect(recordings.map(({ completed }) => completed)).toEqual(Array(6).fill(true));
    expect(calls.map(({ context }) => context.signal.aborted)).toEqual([true]);
    expect([environment.visible$.observed, environment.online$.observed]).toEqual([false, false]);
    expect(vi.getTimerCount()).toBe(0);
    expect(rootScope.caches()).not.toContain(cache);
  });

  it('rejects those who wait, and stores no late result', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    const waiting = [cache.getOrLoad('a'), cache.getOrLoad('a'), cache.refresh('b')].map(track);
    const prefetch = track(cache.prefetch('c'));
    cache.dispose();
    await settle();
    expect(waiting.map(({ status }) => status)).toEqual(Array(3).fill('rejected'));
    expect(prefetch.status).toBe('resolved');
    await calls[0].resolve('late');
    await calls[1].reject(new Error('late'));
    expect([cache.count, calls.length, vi.getTimerCount()]).toEqual([0, 3, 0]);
  });

  it('cancels a waiting retry and closes a live source', async () => {
    const [loader, live] = [countingLoader(), liveLoader()];
    loader.failing = true;
    const cache = testCache({ load: (key) => (key === 'live' ? live : loader).load(key) });
    record(cache.watch('live'));
    record(cache.watch('failing'));
    live.connections[0].next('value');
    await settle();
    cache.dispose();
    expect([live.connections[0].closed, vi.getTimerCount()]).toEqual([true, 0]);
  });

  it('rejects later loads, naming the cache', async () => {
    const cache = testCache({ name: 'users', load: () => 'value' });
    cache.dispose();
    await expect(cache.getOrLoad('a')).rejects.toThrow(/users.*disposed/);
  });

  it('completes later subscriptions at once, starts nothing, and may be called twice', () => {
    const loader = countingLoader();
    const cache = testCache({ load: loader.load });
    cache.dispose();
    cache.dispose();
    cache.set('b', 'value');
    const late = [cache.watch('a'), cache.watchValue('a'), cache.events$].map(record);
    expect(late.map(({ completed }) => completed)).toEqual([true, true, true]);
    expect([loader.times, vi.getTimerCount()]).toEqual([[], 0]);
  });
});
