import { expiry, storeIn } from 'halflife-cache';
import { firstValueFrom, Observable, of, Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  advance,
  countingLoader,
  deferredLoader,
  HOUR,
  record,
  settle,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

const EMPTY_ENTRY = {
  status: 'empty',
  value: undefined,
  error: undefined,
  refreshing: false,
  failures: 0,
  paused: false,
  stale: false,
  optimistic: false,
  updatedAt: undefined,
  expiresAt: undefined,
};

describe('watch', () => {
  it('emits the current entry at once, then each change to that key', () => {
    const cache = testCache({ lifetime: 100 });
    const seen = record(cache.watch(['a']));
    cache.set(['a'], 1);
    cache.set(['b'], 2);
    cache.delete(['a']);
    cache.delete(['a']);
    cache.clear();
    const ready = { ...EMPTY_ENTRY, status: 'ready', value: 1, updatedAt: 0, expiresAt: 100 };
    expect(seen.values).toStrictEqual([EMPTY_ENTRY, ready, EMPTY_ENTRY]);
    expect(cache.entry('never used')).toStrictEqual(EMPTY_ENTRY);
  });

  it('starts a missing key at loading, and only on subscription', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    const entry$ = cache.watch('a');
    expect([entry$ instanceof Observable, calls.length]).toEqual([true, 0]);
    expect(record(entry$).values).toStrictEqual([{ ...EMPTY_ENTRY, status: 'loading' }]);
    expect(cache.entry('a').status).toBe('loading');
  });

  it('may be subscribed to again after its entry has gone', () => {
    const cache = testCache();
    const entry$ = cache.watch(['a', 1]);
    record(entry$).stop();
    cache.set(['a', 1], 'value');
    expect(record(entry$).last.value).toBe('value');
  });

  it('shows a watcher with load false the loads that others start', async () => {
    const cache = testCache({ load: countingLoader().load });
    const seen = record(cache.watch('a', { load: false }));
    await cache.getOrLoad('a');
    await cache.refresh('a');
    expect(seen.values).toMatchObject([
      { status: 'empty' },
      { status: 'loading' },
      { value: 'v1', refreshing: false },
      { value: 'v1', refreshing: true },
      { value: 'v2', refreshing: false },
    ]);
  });

  it('never errors, and goes on after a failure', async () => {
    const cache = testCache({ load: () => Promise.reject(new Error('down')), retry: 0 });
    const seen = record(cache.watch('a'));
    await settle();
    cache.set('a', 'written');
    expect(seen.values.map(({ status }) => status)).toEqual(['loading', 'error', 'ready']);
    expect([seen.errors, seen.last.error]).toEqual([[], undefined]);
  });

  it('is silent when an access only slides the deadline', async () => {
    const cache = testCache({ expiry: expiry.touched(100) });
    cache.set('a', 1);
    const seen = record(cache.watch('a'));
    await advance(30);
    cache.get('a');
    await advance(10);
    const second = record(cache.watch('a'));
    await advance(99);
    expect([seen.values.length, second.values.length]).toEqual([1, 1]);
    expect([cache.entry('a').expiresAt, second.last.expiresAt]).toEqual([140, 140]);
  });

  it('releases the key when a subscriber takes one entry and leaves', async () => {
    const cache = testCache({ maxEntries: 1 });
    cache.set('a', 1);
    expect((await firstValueFrom(cache.watch('a'))).value).toBe(1);
    cache.set('b', 2);
    expect(cache.keys()).toEqual(['b']);
  });

  it('tells watchers when the cache is disabled and enabled again', () => {
    const cache = testCache();
    cache.set('a', 1);
    const seen = record(cache.watch('a'));
    for (const enabled of [false, true]) {
      cache.configure({ enabled });
      expect(seen.last).toEqual(cache.entry('a'));
    }
  });
});

describe('watchValue', () => {
  it('emits distinct values and is silent on removal', () => {
    const cache = testCache();
    const seen = record(cache.watchValue('a'));
    for (const value of [1, 1, NaN, NaN, null, undefined, 2]) cache.set('a', value);
    expect(seen.values).toEqual([1, NaN, null, 2]);
  });

  it('never starts with an expired value, not even after a failed attempt', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load, lifetime: 100, retryDelay: 10 });
    cache.set('a', 'old');
    await advance(100);
    const seen = record(cache.watchValue('a'));
    await calls[0].reject(new Error('down'));
    await advance(10);
    await calls[1].resolve('new');
    expect(seen.values).toEqual(['new']);
  });

  it('starts with a reloaded value that equals the expired one', async () => {
    const cache = testCache({ load: async () => ({ same: true }) });
    await cache.getOrLoad('a');
    cache.invalidate('a');
    const seen = record(cache.watchValue('a'));
    await settle();
    expect(seen.values).toEqual([{ same: true }]);
  });

  it('does not start with a value that an earlier load could not store', async () => {
    const cache = testCache({ load: countingLoader().load, expiry: expiry.created(0) });
    record(cache.watch('a'));
    await advance(HOUR);
    const seen = record(cache.watchValue('a'));
    await settle();
    expect(seen.values).toEqual(['v2']);
  });

  it('takes load false', () => {
    const loader = countingLoader();
    record(testCache({ load: loader.load }).watchValue('a', { load: false }));
    expect(loader.times).toEqual([]);
  });

  function failing() {
    const loader = countingLoader();
    loader.failing = true;
    const cache = testCache({ load: loader.load, retry: 1, retryDelay: 100 });
    return { cache, error: loader.error };
  }

  it.each([
    ['nothing', () => {}],
    ['only a stale value', (cache) => [cache.set('a', 'old'), cache.invalidate('a')]],
  ])('errors once retries run out when the key holds %s', async (_what, prepare) => {
    const { cache, error } = failing();
    prepare(cache);
    const seen = record(cache.watchValue('a'));
    await advance(99);
    expect(seen.errors).toEqual([]);
    await advance(1);
    expect([seen.values, seen.errors]).toEqual([[], [error]]);
  });

  it.each([
    ['invalidate', (cache) => cache.invalidate('a')],
    ['delete', (cache) => cache.delete('a')],
    ['refresh', (cache) => track(cache.refresh('a'))],
  ])('does not error after it has had a value, through %s', async (_call, spoil) => {
    const { cache } = failing();
    cache.set('a', 'old');
    const seen = record(cache.watchValue('a'));
    spoil(cache);
    await advance(HOUR);
    expect([seen.values, seen.errors]).toEqual([['old'], []]);
  });

  it('errors when loading fails after a clear, even one that follows a delete', async () => {
    const { cache, error } = failing();
    cache.set('a', 'old');
    const seen = record(cache.watchValue('a'));
    cache.delete('a');
    cache.clear();
    await advance(HOUR);
    expect(seen.errors).toEqual([error]);
  });

  it('errors after a clear that an earlier subscriber made on hearing the same value', async () => {
    const { cache, error } = failing();
    cache.watchValue('a', { load: false }).subscribe({ next: () => cache.clear(), error() {} });
    const seen = record(cache.watchValue('a'));
    cache.set('a', 'old');
    await advance(HOUR);
    expect(seen.errors).toEqual([error]);
  });

  it.each([
    ['that it starts itself', { load: false }, () => {}],
    ['that a timer has started', {}, () => advance(100)],
  ])('waits for a load %s, though an earlier one failed', async (_whose, options, wait) => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load, lifetime: 100, retry: 0 });
    cache.set('a', 'old');
    record(cache.watch('a', options));
    cache.invalidate('a');
    cache.prefetch('a');
    await calls[0].reject('down');
    await wait();
    const seen = record(cache.watchValue('a'));
    await calls[1].resolve('new');
    expect([seen.values, seen.errors]).toEqual([['new'], []]);
  });

  it('does not error when the same value came back after a clear', async () => {
    const { cache } = failing();
    cache.set('a', 'same');
    const seen = record(cache.watchValue('a'));
    cache.clear();
    cache.set('a', 'same');
    cache.delete('a');
    await advance(HOUR);
    expect(seen.errors).toEqual([]);
  });
});

describe('storeIn', () => {
  it('writes each value, then passes it on, and only when subscribed to', () => {
    const cache = testCache();
    const users = [{ id: 1 }, { id: 2 }];
    const stored$ = of(...users).pipe(storeIn(cache, ({ id }) => id));
    expect(cache.count).toBe(0);
    const seen = [];
    stored$.subscribe((user) => seen.push([user, cache.peek(user.id)]));
    expect(seen).toEqual(users.map((user) => [user, user]));
  });

  it('turns a bad key into the pipeline’s error', () => {
    const source$ = new Subject();
    const seen = record(source$.pipe(storeIn(testCache(), () => Symbol())));
    source$.next(1);
    expect([seen.values, seen.errors]).toEqual([[], [expect.any(TypeError)]]);
  });
});
