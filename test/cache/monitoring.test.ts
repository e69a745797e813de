import { createScope, loadMore, optimistic, rootScope } from 'halflife-cache';
import { watchFailures, watchLoadCount, whenSettled } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { every, httpError, served } from '../catching-up/support';
import { advance, MINUTE, record, SECOND, settle, track, withFakeClock } from '../support/cache';
import { pagedFeed } from '../support/pages';

withFakeClock();

/** How long a promise takes to resolve, in steps of 10 ms. */
async function timeOf(promise) {
  const [state, start] = [track(promise), Date.now()];
  for (await settle(); state.status === 'pending' && Date.now() < start + MINUTE;)
    await advance(10);
  return state.status === 'resolved' ? Date.now() - start : state.status;
}

describe('whenSettled', () => {
  it('resolves at once with nothing to wait for', async () => {
    const { cache, open } = served();
    await open();
    expect([await timeOf(whenSettled(cache)), await timeOf(whenSettled(rootScope))]).toEqual([
      0, 0,
    ]);
  });

  it('waits for the loads of every cache in a scope, or of one cache', async () => {
    const [quick, slow] = [served(), served({ latency: 500 })];
    quick.watch();
    void slow.cache.prefetch('a');
    expect(await timeOf(whenSettled(quick.cache))).toBe(100);
    expect(await timeOf(whenSettled(rootScope))).toBe(400);
  });

  it('waits through retries, and does not reject when they run out', async () => {
    const { cache, watch } = served({ error: httpError(503), retry: 2, retryDelay: SECOND });
    watch();
    expect(await timeOf(whenSettled(cache))).toBe(2300);
  });

  it('waits for a load that is owed: inside a batch, or behind a layer', async () => {
    const { cache, open } = served();
    await open();
    const settled = cache.batch(() => (cache.invalidate('a'), whenSettled(cache)));
    expect(await timeOf(settled)).toBe(100);
    const layer = optimistic(cache, 'a', () => 'mine');
    cache.invalidate('a');
    setTimeout(layer.rollback, SECOND);
    expect(await timeOf(whenSettled(cache))).toBe(1100);
  });

  it('waits for the load after one that is known to be out of date', async () => {
    const { cache, server, open } = served();
    await open();
    for (const value of ['v2', 'v3', 'v4', 'v5']) {
      server.value = value;
      cache.invalidate('a');
    }
    expect([await timeOf(whenSettled(cache)), cache.get('a')]).toEqual([200, 'v5']);
  });

  it('does not wait for loads that fall due later', async () => {
    const { cache, watch } = served();
    watch('a', { refreshEvery: 1 });
    every(30, () => cache.invalidate('a'));
    expect(await timeOf(whenSettled(cache))).toBeLessThan(500);
  });

  it.each([
    ['the watcher leaves', ({ screen }) => screen.stop()],
    ['a clear that does not reload', ({ cache }) => cache.clear({ reload: false })],
    ['a write', ({ cache }) => cache.set('a', 'mine')],
    ['dispose', ({ cache }) => cache.dispose()],
  ])('gives up a load that never answers at %s', async (_cause, end) => {
    const { cache, watch } = served({ latency: Infinity });
    const screen = watch();
    setTimeout(() => end({ cache, screen }), 495);
    expect(await timeOf(whenSettled(cache))).toBe(500);
  });

  it('waits for a page that is being added', async () => {
    const feed = pagedFeed();
    await feed.open();
    void loadMore(feed.cache, 'feed');
    const settled = track(whenSettled(feed.cache));
    await settle();
    expect(settled.status).toBe('pending');
    await feed.answer('second');
    expect(settled.status).toBe('resolved');
  });
});

describe('watchLoadCount', () => {
  it('counts the keys that are loading or refreshing, with one figure for one change', async () => {
    const { cache, watch } = served();
    watch('a');
    const counts = record(watchLoadCount(cache));
    void cache.prefetch('b');
    await advance(100);
    watch('b');
    cache.invalidateAll();
    await advance(100);
    expect(counts.values).toEqual([1, 2, 1, 0, 2, 1, 0]);
  });

  it('stays up through retries', async () => {
    const { cache, watch } = served({ error: httpError(503) });
    const counts = record(watchLoadCount(cache));
    watch();
    await advance(MINUTE);
    expect(counts.values).toEqual([0, 1, 0]);
  });

  it('follows a scope, with caches that join later and go, until it is disposed', () => {
    const scope = createScope();
    const [counts, own] = [record(watchLoadCount(scope)), record(watchLoadCount(served().cache))];
    const { cache, watch } = served();
    watch();
    void scope.of(cache).prefetch('a');
    scope.dispose();
    expect([counts.values, counts.completed, own.values]).toEqual([[0, 1, 0], true, [0]]);
  });

  it('completes when its cache is disposed', () => {
    const { cache } = served();
    const before = record(watchLoadCount(cache));
    cache.dispose();
    expect([before.completed, record(watchLoadCount(cache)).completed]).toEqual([true, true]);
  });
});

describe('watchFailures', () => {
  it('gives one item when retries run out, with the meta of the cache', async () => {
    const error = httpError(503);
    const { cache, server, watch } = served({ error, meta: { toast: 'No users' } });
    const failures = record(watchFailures(rootScope));
    watch();
    await advance(MINUTE);
    expect(server.requests).toBe(4);
    expect(failures.values).toEqual([
      { kind: 'load', cache, key: 'a', error, meta: { toast: 'No users' } },
    ]);
  });

  it('gives one for a call that nobody watches, and none for a discarded load', async () => {
    const { cache } = served({ error: httpError(500) });
    const failures = record(watchFailures(rootScope));
    for (const key of ['a', 'a', 'b']) void cache.prefetch(key);
    cache.delete('b');
    await advance(SECOND);
    expect(failures.values.map(({ key }) => key)).toEqual(['a']);
  });

  it('gives one for a page that could not be added', async () => {
    const feed = pagedFeed();
    await feed.open();
    const failures = record(watchFailures(rootScope));
    void loadMore(feed.cache, 'feed');
    await feed.requests.at(-1).fail(new Error('down'));
    expect(failures.values).toMatchObject([{ kind: 'load', key: 'feed' }]);
  });

  it('keeps to its scope, and lets a subscriber clear it', async () => {
    const scope = createScope();
    const { cache, server } = served({ error: httpError(401) });
    const outside = record(watchFailures(rootScope));
    watchFailures(scope).subscribe(() => scope.clear({ reload: false }));
    const screen = record(scope.of(cache).watch('a'));
    await advance(MINUTE);
    expect([screen.last.status, server.requests, outside.values]).toEqual(['empty', 1, []]);
    scope.dispose();
  });
});

it.each([whenSettled, watchLoadCount, watchFailures])('%o refuses what is no scope', (call) => {
  expect(() => call({})).toThrow(/scope.*not \{\}/);
});
