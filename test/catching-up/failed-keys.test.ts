import { expiry, rootScope } from 'halflife-cache';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { advance, HOUR, MINUTE, SECOND, withFakeClock } from '../support/cache';
import { gaps, httpError, served } from './support';

withFakeClock();
afterEach(() => void vi.unstubAllGlobals());

describe('a watched key with no value whose retries ran out', () => {
  it.each([httpError(503), httpError(408), new TypeError('Failed to fetch')])(
    'gets its value once the server is back from %s',
    async (error) => {
      const { server, watch } = served({ error, lifetime: 10 * SECOND });
      const screen = watch();
      await advance(30 * SECOND);
      server.error = undefined;
      await advance(11 * SECOND);
      expect(screen.last).toMatchObject({ value: 'v1', error: undefined, failures: 0 });
      expect(screen.statuses()).toEqual(['loading', 'error', 'ready']);
    },
  );

  it.each([
    ['its lifetime', { lifetime: MINUTE }, MINUTE],
    ['5 minutes if it never expires', { lifetime: 0 }, 5 * MINUTE],
    ['5 minutes under an eternal policy', { expiry: expiry.eternal() }, 5 * MINUTE],
    ['its lifetime with no retries', { lifetime: MINUTE, retry: 0 }, MINUTE],
    ['its lifetime when a function ended them', { lifetime: MINUTE, retry: (n) => n < 2 }, MINUTE],
  ])('makes one attempt in %s', async (_name, options, interval) => {
    const { server, watch } = served({ error: httpError(503), ...options });
    watch();
    await advance(20 * SECOND);
    server.forget();
    await advance(4 * interval);
    expect(gaps(server.times).map(Math.round)).toEqual(Array(3).fill(interval + 100));
  });

  it.each([
    ['under autoRefresh false', { error: httpError(503), autoRefresh: false }],
    ['for a 404', { error: httpError(404) }],
    ['for a 401', { error: httpError(401) }],
    ['for an error refused at its first failure', { error: new Error('no'), retry: () => false }],
  ])('makes no timed attempt %s', async (_name, options) => {
    const { server, watch } = served({ lifetime: 10 * SECOND, ...options });
    const screen = watch();
    await advance(20 * SECOND);
    server.forget();
    await advance(HOUR);
    expect([server.requests, screen.last.status]).toEqual([0, 'error']);
  });

  it('stops once an attempt meets an error that is not to be retried', async () => {
    const { server, open } = served({ error: httpError(503), retry: 0, lifetime: 10 * SECOND });
    await open();
    server.error = httpError(404);
    await advance(HOUR);
    expect(server.requests).toBe(1);
  });

  it('waits for a Retry-After that is longer than its lifetime', async () => {
    const error = httpError(503, { 'Retry-After': '60' });
    const { server, open } = served({ error, retry: 0, lifetime: 10 * SECOND });
    await open();
    await advance(61 * SECOND);
    expect(server.times).toEqual([MINUTE + 100]);
  });

  it('makes none while the page is hidden, or once nobody watches', async () => {
    const { server, page, open } = served({ error: httpError(503), retry: 0, lifetime: SECOND });
    const screen = await open();
    page.hide();
    await advance(HOUR);
    expect(server.requests).toBe(0);
    page.show();
    screen.stop();
    await advance(HOUR);
    expect(server.requests).toBe(1);
  });

  it('makes none for a watcher that causes no load', async () => {
    const { cache, server, watch } = served({ error: httpError(503), lifetime: SECOND });
    watch('a', { load: false });
    await Promise.all([cache.prefetch('a'), advance(HOUR)]);
    expect(server.requests).toBe(1);
  });
});

describe.each([
  ['tags', { tags: ['user'] }],
  ['where', { where: (value) => value.length > 100 }],
])('invalidateAll by %s', (_name, filter) => {
  it.each([401, 403, 503])(
    'gives a key that failed with %i a new try, at error',
    async (status) => {
      const { server, open } = served({ error: httpError(status), retry: 0 });
      const screen = await open();
      server.error = undefined;
      rootScope.invalidateAll(filter);
      expect([server.requests, screen.last.status]).toEqual([1, 'error']);
      await advance(100);
      expect(screen.statuses()).toEqual(['error', 'ready']);
    },
  );

  it('gives one new try to a load in flight that then fails', async () => {
    const { cache, server, watch } = served({ error: httpError(401) });
    const screen = watch();
    await advance(50);
    cache.invalidateAll(filter);
    await advance(MINUTE);
    expect([server.requests, screen.last.status]).toEqual([2, 'error']);
  });

  it.each([404, 410])('leaves a %i alone, failed or in flight', async (status) => {
    const { cache, server, watch, open } = served({ error: httpError(status) });
    await open('failed');
    watch('in flight');
    cache.invalidateAll(filter);
    await advance(MINUTE);
    expect(server.keys).toEqual(['in flight']);
  });

  it('reaches only the failed keys that its prefix allows', async () => {
    const { cache, server, open } = served({ error: httpError(401) });
    await open(['mine', 1]);
    await open(['public', 1]);
    cache.invalidateAll({ ...filter, prefix: ['mine'] });
    await advance(MINUTE);
    expect(server.keys).toEqual([['mine', 1]]);
  });

  it('leaves a failed key alone if it has a value that does not match', async () => {
    const { cache, server, open } = served();
    await open();
    server.error = httpError(401);
    void cache.refresh('a');
    await advance(100);
    cache.invalidateAll(filter);
    await advance(MINUTE);
    expect(server.requests).toBe(1);
  });
});

describe('a retry that waits for the network', () => {
  async function paused(options) {
    const app = served({ error: httpError(503), ...options });
    app.page.disconnect();
    const screen = await app.open();
    app.server.error = undefined;
    await advance(MINUTE);
    expect(screen.last).toMatchObject({ paused: true, refreshing: false });
    return { ...app, screen };
  }

  it.each([
    ['a watcher', ({ watch }) => watch('b')],
    ['a caller', ({ cache }) => cache.prefetch('b')],
  ])('goes on once a load for %s succeeds, whatever navigator.onLine says', async (_name, load) => {
    vi.stubGlobal('navigator', { onLine: false });
    const app = await paused({ environment: undefined });
    load(app);
    await advance(SECOND);
    expect(app.screen.last).toMatchObject({ status: 'ready', paused: false });
  });

  it('stays paused while environment.online$ says that there is none', async () => {
    const { screen, page, watch } = await paused({});
    watch('b');
    await advance(HOUR);
    expect(screen.last).toMatchObject({ status: 'loading', paused: true });
    page.reconnect();
    await advance(100);
    expect(screen.last.status).toBe('ready');
  });
});
