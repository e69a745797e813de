import { describe, expect, it } from 'vitest';
import { advance, HOUR, MINUTE, record, SECOND, withFakeClock } from '../support/cache';
import { gaps, httpError, served } from './support';

withFakeClock();

describe('refreshEvery', () => {
  it('is not put off by an edit before a remount', async () => {
    const { cache, server, watch } = served();
    const first = watch('a', { refreshEvery: 2 * SECOND });
    await advance(1500);
    cache.update('a', (value) => `${value}!`);
    first.stop();
    watch('a', { refreshEvery: 2 * SECOND });
    await advance(3 * SECOND);
    expect(server.times).toEqual([0, 2100, 4200]);
  });

  it.each([{}, { autoRefresh: false }, { lifetime: 0 }])(
    'reloads that long after each load ends, under %o',
    async (options) => {
      const { server, watch } = served(options);
      watch('a', { refreshEvery: 2 * SECOND });
      await advance(7 * SECOND);
      expect(server.times).toEqual([0, 2100, 4200, 6300]);
    },
  );

  it('changes no lifetime', async () => {
    const { open } = served({ lifetime: HOUR });
    const { last } = await open('a', { refreshEvery: SECOND });
    expect([last.expiresAt - last.updatedAt, last.stale]).toEqual([HOUR, false]);
  });

  it('goes by the shortest, and only while its watcher is there', async () => {
    const { cache, server, open } = served();
    const slow = await open('a', { refreshEvery: 5 * SECOND });
    const quick = record(cache.watchValue('a', { refreshEvery: SECOND }));
    await advance(2300);
    quick.stop();
    await advance(6 * SECOND);
    slow.stop();
    await advance(MINUTE);
    expect(gaps(server.times)).toEqual([1100, 5100]);
  });

  it('counts from the age of a value that was there before', async () => {
    const { cache, server, watch } = served();
    cache.set('a', 'old');
    await advance(3 * SECOND);
    watch('a', { refreshEvery: 5 * SECOND });
    await advance(3 * SECOND);
    expect(server.times).toEqual([5 * SECOND]);
  });

  it('is not put off by writes', async () => {
    const { cache, server, open } = served();
    await open('a', { refreshEvery: SECOND });
    for (let count = 0; count < 3; count++) await advance(300).then(() => cache.set('a', count));
    await advance(150);
    expect(server.requests).toBe(1);
  });

  it('as a function stops when it gives false, and starts again with a new value', async () => {
    const { cache, server, open } = served({ value: 'running' });
    await open('a', { refreshEvery: (state) => state === 'running' && SECOND });
    server.value = 'done';
    await advance(MINUTE);
    expect(server.requests).toBe(1);
    cache.set('a', 'running');
    expect(server.requests).toBe(2);
  });

  it('pauses in a hidden page, and catches up when it shows', async () => {
    const { server, page, open } = served({ lifetime: HOUR });
    await open('a', { refreshEvery: SECOND });
    page.hide();
    await advance(MINUTE);
    expect(server.requests).toBe(0);
    page.show();
    expect(server.requests).toBe(1);
  });

  it('goes on through failures, at its own pace and past the brake', async () => {
    const { server, open } = served({ retry: 0 });
    const screen = await open('a', { refreshEvery: 400 });
    server.error = httpError(500);
    await advance(10 * SECOND);
    expect(new Set(gaps(server.times))).toEqual(new Set([500]));
    Object.assign(server, { error: undefined, value: 'v2' });
    await advance(SECOND);
    expect(screen.last).toMatchObject({ value: 'v2', error: undefined });
  });

  it('obeys Retry-After', async () => {
    const { server, open } = served({ retry: 0 });
    await open('a', { refreshEvery: SECOND });
    server.error = httpError(429, { 'retry-after': '30' });
    await advance(40 * SECOND);
    expect(gaps(server.times)).toEqual([30_100]);
  });

  it('does nothing for a watcher that never loads', async () => {
    const { server, open, watch } = served();
    await open();
    watch('a', { load: false, refreshEvery: SECOND });
    await advance(MINUTE);
    expect(server.requests).toBe(0);
  });

  it.each([-1, NaN, true, '5s'])('refuses %o by name', (refreshEvery) => {
    expect(() => served().cache.watch('a', { refreshEvery })).toThrow(/refreshEvery must be ms/);
  });

  it.each([() => 'soon', (value) => value.no.such])('reports a broken function', async (broken) => {
    const { cache, server, open } = served();
    const events = record(cache.events$);
    const screen = await open('a', { refreshEvery: broken });
    await advance(MINUTE);
    expect(events.values.some(({ error }) => error instanceof TypeError)).toBe(true);
    expect([screen.last.value, server.requests]).toEqual(['v1', 0]);
  });
});

describe('refreshOnMount', () => {
  it('reloads a fresh key behind its first watcher, and not for a second', async () => {
    const { cache, server, watch } = served({ refreshOnMount: true });
    cache.set('a', 'old');
    const screen = watch();
    expect(screen.values).toMatchObject([{ value: 'old', refreshing: true, stale: false }]);
    await advance(SECOND);
    watch();
    expect([screen.last.value, server.requests]).toEqual(['v1', 1]);
  });

  it('costs one request for a quick remount, and none for a watcher that never loads', async () => {
    const { cache, server, watch } = served({ refreshOnMount: true });
    cache.set('a', 'old');
    watch('a', { load: false });
    expect(server.requests).toBe(0);
    watch().stop();
    watch();
    await advance(SECOND);
    expect(server.requests).toBe(1);
  });
});
