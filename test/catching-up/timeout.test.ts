import { createCache } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  HOUR,
  liveLoader,
  MINUTE,
  record,
  SECOND,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';
import { pagedFeed } from '../support/pages';
import { served } from './support';

withFakeClock();

describe('a load that never answers', () => {
  it('is waited for without end by default', async () => {
    const { server, watch } = served({ latency: Infinity });
    const screen = watch();
    await advance(HOUR);
    expect([server.requests, screen.last.status]).toEqual([1, 'loading']);
  });

  it('is aborted at the timeout, and its callers get a TimeoutError', async () => {
    const { cache, server } = served({ latency: Infinity, timeout: 5 * SECOND });
    const callers = [track(cache.getOrLoad('a')), track(cache.getOrLoad('a'))];
    await advance(5 * SECOND - 1);
    expect(server.signals[0].aborted).toBe(false);
    await advance(1);
    expect(server.signals[0].aborted).toBe(true);
    expect(callers.map(({ error }) => error.name)).toEqual(['TimeoutError', 'TimeoutError']);
    expect(cache.stats().loadErrors).toBe(1);
  });

  it('is retried like any other failure', async () => {
    const retry = vi.fn((failures) => failures < 3);
    const { server, watch } = served({
      latency: Infinity,
      timeout: SECOND,
      retry,
      retryDelay: 500,
    });
    const screen = watch();
    await advance(10 * SECOND);
    expect(server.times).toEqual([0, 1500, 3000]);
    expect(retry.mock.calls[0][1].name).toBe('TimeoutError');
    expect(screen.last).toMatchObject({ status: 'error', error: { name: 'TimeoutError' } });
  });

  it('does not stop the reloads of a value', async () => {
    const { server, open } = served({ timeout: 5 * SECOND, lifetime: MINUTE });
    const screen = await open();
    server.latency = Infinity;
    await advance(31 * SECOND);
    Object.assign(server, { latency: 100, value: 'v2' });
    await advance(6 * SECOND);
    expect(screen.last).toMatchObject({ value: 'v2', failures: 0 });
  });

  it('fails the caller who started it even after an invalidation', async () => {
    const { cache } = served({ latency: Infinity, timeout: SECOND });
    const caller = track(cache.getOrLoad('a'));
    cache.invalidate('a');
    await advance(3 * SECOND);
    expect(caller.error.name).toBe('TimeoutError');
  });
});

describe('the timeout', () => {
  it('keeps a late answer out', async () => {
    const { cache, watch } = served({ latency: 2 * SECOND, timeout: SECOND, retry: 0 });
    const screen = watch();
    await advance(10 * SECOND);
    expect([screen.last.status, cache.has('a')]).toEqual(['error', false]);
  });

  it('leaves no timer behind a load that answers in time', async () => {
    const { cache, server } = served({ timeout: SECOND, lifetime: 0 });
    await Promise.all([cache.getOrLoad('a'), advance(100)]);
    expect(vi.getTimerCount()).toBe(0);
    expect(server.signals[0].aborted).toBe(false);
  });

  it('ends at the first value of a live source', async () => {
    const { load, connections } = liveLoader();
    const screen = record(testCache({ load, timeout: SECOND, retryDelay: 0 }).watch('a'));
    await advance(1500);
    expect(connections.map(({ closed }) => closed)).toEqual([true, false]);
    connections[1].next('first');
    await advance(HOUR);
    expect(connections.map(({ closed }) => closed)).toEqual([true, false]);
    expect(screen.last.value).toBe('first');
  });

  it('may be longer than a timer can count', async () => {
    const { watch } = served({ timeout: 2 ** 32 });
    const screen = watch();
    await advance(100);
    expect(screen.last).toMatchObject({ value: 'v1', failures: 0 });
  });

  it('counts for each page of a reload', async () => {
    const feed = pagedFeed({ timeout: SECOND });
    await feed.open(3);
    const reload = track(feed.cache.refresh('feed'));
    for (let page = 1; page <= 3; page++) {
      await advance(900);
      await feed.answer(`new${page}`);
    }
    expect([reload.status, feed.shown()]).toEqual(['resolved', ['new1', 'new2', 'new3']]);

    const stuck = track(feed.cache.refresh('feed'));
    await feed.answer();
    await advance(SECOND);
    expect(stuck.error.name).toBe('TimeoutError');
  });

  it.each([-1, NaN, '5000', null, {}])('is refused by name when it is %o', (timeout) => {
    expect(() => createCache({ timeout })).toThrow(/timeout/);
    expect(() => testCache().configure({ timeout })).toThrow(/timeout/);
  });
});
