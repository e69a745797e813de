import { expiry, rootScope } from 'halflife-cache';
import { of, throwError } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  deferredLoader,
  eventLog,
  HOUR,
  jumpClock,
  record,
  settle,
  testCache,
  throwing,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

describe('a loader', () => {
  it.each([
    ['a value', () => 'value'],
    ['a promise', async () => 'value'],
    ['a thenable', () => ({ then: (resolve) => resolve('value') })],
    ['an Observable', () => of('value')],
  ])('may return %s', async (_kind, load) => {
    const cache = testCache({ load });
    const seen = record(cache.watchValue('watched'));
    expect([await cache.getOrLoad('a'), cache.get('a')]).toEqual(['value', 'value']);
    expect(seen.values).toEqual(['value']);
  });

  it.each([[null], [0], [''], [[1, 2]], [{ subscribe: true }]])('may give %o', async (value) => {
    const cache = testCache({ load: () => value });
    expect([await cache.getOrLoad('a'), cache.get('a')]).toEqual([value, value]);
  });

  it.each([() => undefined, async () => undefined, () => of(undefined)])(
    'that gives undefined is a TypeError that suggests null (%#)',
    async (load) => {
      const loading = testCache({ load }).getOrLoad('a');
      await expect(loading).rejects.toThrow(TypeError);
      await expect(loading).rejects.toThrow('null');
    },
  );

  it('is given the key, the scope and the previous value, fresh or stale', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    cache.prefetch(['a', 1]);
    await calls[0].resolve('first');
    track(cache.refresh(['a', 1]));
    await calls[1].resolve('second');
    cache.invalidateAll();
    cache.prefetch(['a', 1]);
    expect(calls[0].key).toEqual(['a', 1]);
    expect(calls[0].context.scope).toBe(rootScope);
    expect(calls.map(({ context }) => context.previous)).toEqual([undefined, 'first', 'second']);
  });

  it.each([
    ['expireIn(30)', ({ expireIn }) => expireIn(30), 30],
    ['expireIn(Infinity)', ({ expireIn }) => expireIn(Infinity), Infinity],
    ['expireAt(a Date)', ({ expireAt }) => expireAt(new Date(70)), 70],
    ['its last word', ({ expireAt, expireIn }) => [expireAt(new Date(70)), expireIn(9)], 9],
  ])('overrides the policy for one result with %s', async (_call, override, expiresAt) => {
    const load = vi.fn(() => 'value');
    load.mockImplementationOnce((_key, context) => (override(context), 'value'));
    const cache = testCache({ load, lifetime: 500 });
    await cache.getOrLoad('a');
    expect(cache.entry('a').expiresAt).toBe(expiresAt);
    await cache.refresh('a');
    expect(cache.entry('a').expiresAt).toBe(500);
  });

  it.each([
    ['expireIn', NaN],
    ['expireIn', undefined],
    ['expireAt', new Date(NaN)],
  ])('that calls %s(%o) caches nothing', async (method, time) => {
    const cache = testCache({ load: (_key, context) => (context[method](time), 'value') });
    await expect(cache.getOrLoad('a')).rejects.toThrow(method);
    expect(cache.has('a')).toBe(false);
  });

  it('starts the lifetime when the value lands', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load, lifetime: 100 });
    cache.prefetch('a');
    await advance(500);
    await calls[0].resolve('value');
    expect(cache.entry('a')).toMatchObject({ updatedAt: 500, expiresAt: 600 });
  });
});

describe('the promise calls', () => {
  it('getOrLoad loads only when there is no fresh value', async () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 100 });
    expect([await cache.getOrLoad('a'), await cache.getOrLoad('a')]).toEqual(['v1', 'v1']);
    jumpClock(100);
    expect(await cache.getOrLoad('a')).toBe('v2');
    expect(cache.stats()).toMatchObject({ hits: 1, misses: 2, loads: 2 });
  });

  it('getOrLoad takes a loader for one call', async () => {
    const cache = testCache({ load: () => 'usual' });
    expect(await cache.getOrLoad('a', { load: () => 'special' })).toBe('special');
    expect([cache.get('a'), await cache.refresh('a')]).toEqual(['special', 'usual']);
  });

  it('refresh loads over a fresh value, which is served meanwhile', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    cache.set('a', 'old');
    const refresh = track(cache.refresh('a'));
    expect(await cache.getOrLoad('a')).toBe('old');
    expect(cache.entry('a')).toMatchObject({ refreshing: true, stale: false });
    await calls[0].resolve('new');
    expect([refresh.value, cache.get('a')]).toEqual(['new', 'new']);
  });

  it('prefetch stores the value and resolves to nothing', async () => {
    const cache = testCache({ load: countingLoader().load });
    expect([await cache.prefetch('a'), await cache.prefetch('a')]).toEqual([undefined, undefined]);
    expect(cache.get('a')).toBe('v1');
  });

  it('reject with a TypeError when there is no loader, except prefetch', async () => {
    const cache = testCache({ name: 'notes' });
    await expect(cache.getOrLoad('a')).rejects.toThrow(TypeError);
    await expect(cache.refresh('a')).rejects.toThrow(/notes.*load/);
    await expect(cache.prefetch('a')).resolves.toBeUndefined();
    expect(cache.entry('a').status).toBe('empty');
  });

  it('share one load per key with each other and with watchers', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    const other = vi.fn();
    const callers = [cache.getOrLoad({ id: 1 }), cache.getOrLoad({ id: 1 }, { load: other })];
    const seen = record(cache.watchValue({ id: 1 }));
    await calls[0].resolve('value');
    expect([...(await Promise.all(callers)), ...seen.values]).toEqual(Array(3).fill('value'));
    expect([calls.length, other.mock.calls.length]).toEqual([1, 0]);
  });

  it('join a load that was started with a loader of its own', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache();
    const callers = [cache.getOrLoad('a', { load }), cache.getOrLoad('a')].map(track);
    await calls[0].resolve('value');
    expect(callers.map(({ value }) => value)).toEqual(['value', 'value']);
  });
});

describe('a failure', () => {
  const error = new Error('server down');

  it.each([
    ['a throw', throwing(error)],
    ['a rejection', () => Promise.reject(error)],
    ['an Observable’s error', () => throwError(() => error)],
  ])('by %s rejects at once, and leaves the cached value as it was', async (_how, loader) => {
    const load = vi.fn(loader);
    const cache = testCache({ load, lifetime: 100 });
    cache.set('a', 'old');
    const events = record(cache.events$);
    await expect(cache.refresh('a')).rejects.toBe(error);
    expect(cache.entry('a')).toMatchObject({ value: 'old', stale: false, expiresAt: 100 });
    expect(events.values).toEqual([{ type: 'error', source: 'load', key: 'a', error }]);
    await advance(HOUR);
    expect(load).toHaveBeenCalledOnce();
  });

  it('reaches all who wait, and is not cached', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load, retry: 0 });
    const callers = [cache.getOrLoad('a'), cache.getOrLoad('a'), cache.prefetch('a')].map(track);
    const seen = record(cache.watch('a'));
    await calls[0].reject(error);
    expect(callers.map((caller) => caller.error)).toEqual([error, error, undefined]);
    expect([callers[2].status, seen.last.error, cache.count]).toEqual(['resolved', error, 0]);
    const again = track(cache.getOrLoad('a'));
    await calls[1].resolve('value');
    expect([again.value, seen.last.error]).toEqual(['value', undefined]);
  });

  it('in the background loses no value, and is not repeated by each read', async () => {
    const load = vi.fn(() => Promise.reject(error));
    const cache = testCache({ load, lifetime: 100 });
    cache.set('a', 'old');
    for (const step of [60, 10, 10]) {
      await advance(step);
      expect(cache.get('a')).toBe('old');
    }
    expect(load).toHaveBeenCalledOnce();
  });

  it('with undefined as its reason is still a failure', async () => {
    const cache = testCache({ load: () => Promise.reject(undefined), retry: 0 });
    const [entries, values] = [record(cache.watch('a')), record(cache.watchValue('a'))];
    const caller = track(cache.getOrLoad('a'));
    await settle();
    expect([entries.last.status, caller.status]).toEqual(['error', 'rejected']);
    expect(values.errors).toHaveLength(1);
  });

  it.each(['sizeOf', 'tags'])('of %s on a loaded value fails the load', async (option) => {
    const cache = testCache({ load: async () => 'new', maxBytes: 1000, retry: 0 });
    cache.set('a', 'old');
    const seen = record(cache.watch('a'));
    const usual = option === 'tags' ? [] : 1;
    cache.configure({ [option]: (value) => (value === 'old' ? usual : throwing(error)()) });
    await expect(cache.refresh('a')).rejects.toBe(error);
    expect(seen.last).toMatchObject({ value: 'old', refreshing: false, error });
  });
});

describe.each([
  ['already expired by expireIn', {}, (context) => context.expireIn(0)],
  ['already expired by expireAt', {}, (context) => context.expireAt(new Date(-1))],
  ['already expired by the policy', { expiry: expiry.created(0) }],
  ['already expired, with allowStale false', { expiry: expiry.created(0), allowStale: false }],
  ['too large', { maxEntryBytes: 1, sizeOf: () => 2 }],
  ['met by a disabled cache', { enabled: false }],
])('a loaded value that is %s', (_why, options, prepare) => {
  function unstorable() {
    const loader = countingLoader();
    const load = (key, context) => (prepare?.(context), loader.load(key));
    return { cache: testCache({ load, ...options }), times: loader.times };
  }

  it('reaches its caller and is not stored', async () => {
    const { cache } = unstorable();
    const events = eventLog(cache);
    expect([await cache.getOrLoad('a'), await cache.getOrLoad('a')]).toEqual(['v1', 'v2']);
    expect([cache.count, cache.bytes, events]).toEqual([0, 0, ['load a', 'load a']]);
  });

  it('reaches watchers as stale, and sets off no other load', async () => {
    const { cache, times } = unstorable();
    const [entries, values] = [record(cache.watch('a')), record(cache.watchValue('a'))];
    await settle();
    expect(cache.get('a')).toBeUndefined();
    await advance(HOUR);
    expect(entries.last).toMatchObject({ value: 'v1', stale: true, refreshing: false });
    expect([values.values, times]).toEqual([['v1'], [0]]);
  });

  it('is loaded again on invalidate, and is not shown after clear', async () => {
    const { cache } = unstorable();
    const seen = record(cache.watch('a'));
    await settle();
    cache.invalidate('a');
    await settle();
    expect(seen.last.value).toBe('v2');
    cache.clear();
    expect(seen.last.value).toBeUndefined();
  });

  it('can be updated, and stays stale and uncounted', async () => {
    const { cache } = unstorable();
    const seen = record(cache.watch('a'));
    await settle();
    cache.update('a', (value) => `${value}!`);
    expect([seen.last.value, seen.last.stale, cache.count]).toEqual(['v1!', true, 0]);
  });

  it('does not leave the older value to pass for fresh', async () => {
    const { cache } = unstorable();
    cache.set('a', 'old', { lifetime: HOUR });
    expect([await cache.refresh('a'), cache.get('a')]).toEqual(['v1', undefined]);
  });
});
