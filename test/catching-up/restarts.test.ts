import { increment, push, rootScope } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { advance, MINUTE, record, SECOND, track, withFakeClock } from '../support/cache';
import { every, served } from './support';

withFakeClock();

const invalidations = [
  ['invalidate', (cache) => cache.invalidate('a')],
  ['invalidateAll', (cache) => cache.invalidateAll()],
  ['a filter by tags', (cache) => cache.invalidateAll({ tags: ['all'] })],
  ['a filter by value', (cache) => cache.invalidateAll({ where: () => true })],
  ['the scope', () => rootScope.invalidateAll()],
];

/** A watched key with no value whose third load has just begun, after two were invalidated. */
async function onThirdLoad(options = {}) {
  const app = served({ value: ['v1'], ...options });
  const screen = app.watch();
  for (let count = 0; count < 2; count++) {
    await advance(10);
    app.cache.invalidate('a');
  }
  expect(app.server.requests).toBe(3);
  return { ...app, screen };
}

describe('invalidations that come faster than loads', () => {
  it.each(invalidations)('by %s still let values through', async (_name, invalidate) => {
    const { cache, server, watch } = served({ value: 0, latency: 300, tags: () => ['all'] });
    const screen = watch();
    const stop = every(250, () => (server.value++, invalidate(cache)));
    await advance(2 * SECOND);
    expect(screen.last.status).toBe('ready');

    await advance(MINUTE);
    expect(server.value - screen.last.value).toBeLessThan(10);
    expect(server.requests).toBeLessThanOrEqual(server.value + 1);
    stop();
    await advance(SECOND);
    expect(screen.last).toMatchObject({ value: server.value, stale: false, refreshing: false });
  });

  it('still answer a caller', async () => {
    const { cache } = served({ latency: 300 });
    const callers = [track(cache.getOrLoad('a')), track(cache.getOrLoad('a'))];
    every(250, () => cache.invalidate('a'));
    await advance(2 * SECOND);
    expect(callers.map(({ value }) => value)).toEqual(['v1', 'v1']);
  });

  it('show nothing out of date under allowStale false, and the latest once they stop', async () => {
    const { cache, server, watch } = served({ value: 0, latency: 300, allowStale: false });
    const screen = watch();
    const stop = every(250, () => (server.value++, cache.invalidate('a')));
    await advance(5 * SECOND);
    stop();
    await advance(5 * SECOND);
    expect(screen.shown()).toEqual([server.value]);
  });
});

describe('the third load in a row, when it is invalidated', () => {
  it('is left to finish, lands as stale, and is followed by one more', async () => {
    const { cache, server, screen } = await onThirdLoad();
    server.value = ['v2'];
    cache.invalidate('a');
    cache.invalidate('a');
    expect([server.requests, server.signals[2].aborted]).toEqual([3, false]);
    await advance(100);
    expect(screen.last).toMatchObject({ value: ['v1'], stale: true, refreshing: true });
    expect(cache.get('a')).toBeUndefined();
    await advance(MINUTE);
    expect(screen.last).toMatchObject({ value: ['v2'], stale: false });
    expect(server.requests).toBe(4);
  });

  it('answers those who were there by then, while later ones wait', async () => {
    const { cache, server } = await onThirdLoad();
    const join = () => [track(cache.getOrLoad('a')), record(cache.watchValue('a'))];
    const [earlyCaller, earlyStream] = join();
    server.value = ['v2'];
    cache.invalidate('a');
    const [lateCaller, lateStream] = join();
    await advance(100);
    expect([earlyCaller.value, earlyStream.values]).toEqual([['v1'], [['v1']]]);
    expect([lateCaller.status, lateStream.values]).toEqual(['pending', []]);
    await advance(100);
    expect([lateCaller.value, lateStream.values]).toEqual([['v2'], [['v2']]]);
    expect(earlyStream.values).toEqual([['v1'], ['v2']]);
  });

  it.each([
    ['a delete', (cache) => cache.delete('a')],
    ['a delete by tags', (cache) => cache.deleteAll({ tags: ['all'] })],
    ['a clear', (cache) => cache.clear()],
  ])('is still discarded by %s', async (_name, remove) => {
    const { cache, server, screen } = await onThirdLoad({ tags: () => ['all'] });
    cache.invalidate('a');
    server.value = ['v2'];
    remove(cache);
    await advance(5 * SECOND);
    expect(screen.shown()).toEqual([['v2']]);
  });

  it('still loses to a set', async () => {
    const { cache, screen } = await onThirdLoad();
    cache.invalidate('a');
    cache.set('a', ['mine']);
    await advance(5 * SECOND);
    expect(screen.shown()).toEqual([['mine']]);
  });

  it('ends the count, so the next invalidation of a load starts it again', async () => {
    const { cache, server, screen } = await onThirdLoad();
    await advance(5 * SECOND);
    server.value = ['v2'];
    cache.invalidate('a');
    server.value = ['v3'];
    cache.invalidate('a');
    await advance(100);
    expect(screen.shown()).toEqual([['v1'], ['v3']]);
  });
});

describe('the third load in a row, when it is edited', () => {
  it('has the edits made since it began run again over its result, in order', async () => {
    const { cache, server, watch } = served({ value: ['m1'] });
    const screen = watch();
    for (const message of ['m2', 'm3', 'm4', 'm5']) {
      await advance(10);
      server.value = [...server.value, message];
      push(cache, 'a', message);
    }
    await advance(80);
    expect(server.requests).toBe(3);
    expect(screen.last.value).toEqual(['m1', 'm2', 'm3', 'm4', 'm5']);
  });

  it('is followed by one more once edits pause for a second, which mends a double', async () => {
    const { cache, server, screen } = await onThirdLoad({ readsLate: true });
    const send = (message) => {
      server.value = [...server.value, message];
      push(cache, 'a', message);
    };
    send('m2');
    await advance(100);
    expect(screen.last.value).toEqual(['v1', 'm2', 'm2']);
    for (const message of ['m3', 'm4', 'm5']) {
      await advance(600);
      send(message);
    }
    await advance(950);
    expect(server.requests).toBe(3);
    await advance(200);
    expect(screen.last.value).toEqual(['v1', 'm2', 'm3', 'm4', 'm5']);
    await advance(MINUTE);
    expect(server.requests).toBe(4);
  });

  it('still lands if an edit throws when it runs again', async () => {
    const { cache, screen } = await onThirdLoad();
    cache.update('a', (list) => {
      if (list) throw new Error('does not fit');
      return ['mine'];
    });
    await advance(5 * SECOND);
    expect(screen.last).toMatchObject({ value: ['v1'], stale: false, error: undefined });
  });

  it('runs no edit again after a clear', async () => {
    const { cache, screen } = await onThirdLoad();
    push(cache, 'a', 'secret');
    cache.clear();
    screen.values.length = 0;
    await advance(5 * SECOND);
    expect(screen.shown()).toEqual([['v1']]);
  });
});

describe('edits that never pause', () => {
  it('let a first load through', async () => {
    const { cache, server, watch } = served({ value: 1000, latency: 300 });
    const screen = watch();
    every(200, () => (server.value++, increment(cache, 'a')));
    await advance(2 * SECOND + 50);
    expect(screen.last.value).toBe(server.value);
  });

  it.each([
    ['its lifetime', { lifetime: 10 * SECOND }, undefined],
    ['refreshEvery', {}, { refreshEvery: 5 * SECOND }],
  ])('at most treble the requests of a key polled by %s', async (_name, options, watchOptions) => {
    const { cache, server, open } = served({ value: 0, latency: 300, ...options });
    const screen = await open('a', watchOptions);
    await advance(2 * MINUTE);
    const quiet = server.requests;
    server.forget();

    every(200, () => (server.value++, increment(cache, 'a')));
    await advance(MINUTE);
    server.value += 1_000_000;
    await advance(MINUTE);
    expect(server.requests).toBeLessThanOrEqual(3 * quiet);
    expect(screen.last.value).toBeGreaterThan(1_000_000);
  });
});
