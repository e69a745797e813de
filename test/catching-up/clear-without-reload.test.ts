import { optimistic, rootScope } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { advance, HOUR, record, SECOND, track, withFakeClock } from '../support/cache';
import { httpError, served } from './support';

withFakeClock();

describe.each([
  ['a cache', (cache) => cache],
  ['a scope', () => rootScope],
])('clear({ reload: false }) on %s', (_name, targetOf) => {
  async function signedOut(options = {}, watchOptions = undefined) {
    const app = served({ lifetime: 10 * SECOND, ...options });
    const screen = await app.open('a', watchOptions);
    targetOf(app.cache).clear({ reload: false });
    app.server.value = 'v2';
    return { ...app, screen };
  }

  it.each([
    ['had a value', {}],
    ['waited for a retry', { error: httpError(503) }],
    ['had failed', { error: httpError(503), retry: 0 }],
  ])('leaves a watched key that %s empty, and sends no request', async (_state, options) => {
    const { server, screen } = await signedOut(options);
    await advance(HOUR);
    expect(screen.last).toMatchObject({ status: 'empty', error: undefined, failures: 0 });
    expect(server.requests).toBe(0);
  });

  it('says how many values went', () => {
    const { cache } = served();
    cache.set('a', 1);
    expect(targetOf(cache).clear({ reload: false })).toBe(1);
  });

  it('discards a load, and rejects the callers who had joined it', async () => {
    const { cache, server, watch } = served();
    const screen = watch();
    const joined = track(cache.getOrLoad('a'));
    const values = record(cache.watchValue('a'));
    targetOf(cache).clear({ reload: false });
    await advance(HOUR);
    expect(joined.error.name).toBe('AbortError');
    expect(screen.statuses()).toEqual(['loading', 'empty']);
    expect([values.values, values.errors]).toEqual([[], []]);
    expect([server.requests, server.signals[0].aborted]).toEqual([1, true]);
  });

  it.each([
    ['refresh', (cache) => void cache.refresh('a')],
    ['getOrLoad', (cache) => void cache.getOrLoad('a')],
    ['invalidate', (cache) => cache.invalidate('a')],
    ['invalidateAll', () => rootScope.invalidateAll()],
    ['a plain clear', (cache) => targetOf(cache).clear()],
  ])('lets the key load again on %s, and go on reloading', async (_call, wake) => {
    const { cache, server, screen } = await signedOut();
    wake(cache);
    await advance(100);
    expect(screen.last.value).toBe('v2');
    await advance(6 * SECOND);
    expect(server.requests).toBe(2);
  });

  it('lets a new watcher load only once those from before have left', async () => {
    const { server, screen, watch } = await signedOut();
    const during = watch();
    await advance(SECOND);
    expect([during.last.status, server.requests]).toEqual(['empty', 0]);
    screen.stop();
    during.stop();
    const after = watch();
    await advance(100);
    expect(after.last.value).toBe('v2');
  });

  it('lets a new watcher load although one that came in between has stayed', async () => {
    const { screen, watch } = await signedOut();
    watch();
    screen.stop();
    const after = watch();
    await advance(100);
    expect(after.last.value).toBe('v2');
  });

  it('leaves a key that nobody watched free to load', async () => {
    const { watch } = await signedOut();
    const other = watch('b');
    await advance(100);
    expect(other.last.value).toBe('v2');
  });

  it('is not undone by polling, focus or a reconnect', async () => {
    const options = { refreshOnFocus: true, refreshOnMount: true };
    const { server, page, screen } = await signedOut(options, { refreshEvery: SECOND });
    for (const change of [page.hide, page.show, page.disconnect, page.reconnect]) {
      change();
      await advance(10 * SECOND);
    }
    expect([server.requests, screen.last.status]).toEqual([0, 'empty']);
  });

  it('is not undone by layers from before it', async () => {
    const { cache, server, open } = served();
    const screen = await open();
    const layers = [1, 2, 3].map(() => optimistic(cache, 'a', (value) => `${value}!`));
    targetOf(cache).clear({ reload: false });
    layers[1].commit();
    layers[0].commit('answer');
    layers[2].rollback();
    await advance(HOUR);
    expect([server.requests, screen.last.status]).toEqual([0, 'empty']);
  });

  it('ends a loop of errors and clears at its first turn', async () => {
    const { cache, server, watch } = served({ error: httpError(401) });
    const errors = cache.events$.subscribe(({ type }) => {
      if (type === 'error') targetOf(cache).clear({ reload: false });
    });
    watch();
    await advance(HOUR);
    errors.unsubscribe();
    expect(server.requests).toBe(1);
  });

  it.each([[{ reload: true }], [{}], [new Event('click')], [0]])(
    'is a plain clear when given %o in its place',
    async (argument) => {
      const { cache, server, open } = served();
      await open();
      targetOf(cache).clear(argument);
      expect(server.requests).toBe(1);
    },
  );
});
