import { createScope, report } from 'halflife-cache';
import { Observable } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  advance,
  deferredLoader,
  eventLog,
  record,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

/** Takes a cache through one or more of everything that is counted or announced. */
async function exercise(listen) {
  const { load, calls } = deferredLoader();
  const cache = testCache({ load, maxEntries: 1, lifetime: 100 });
  const heard = listen(cache);
  cache.set('a', 1);
  cache.set('a', 2);
  cache.delete('a');
  cache.set('b', 3);
  cache.invalidate('b');
  cache.delete('b');
  cache.set('c', 4);
  track(cache.getOrLoad('d'));
  await advance(30);
  await calls[0].resolve(5);
  await advance(60);
  cache.get('d');
  await calls[1].reject('down');
  await advance(40);
  cache.clear();
  return heard;
}

describe('events', () => {
  it('carry what happened', async () => {
    const { values } = await exercise((cache) => record(cache.events$));
    const landing = values.splice(7, 3);
    expect(values).toEqual([
      { type: 'set', key: 'a', value: 1, previous: undefined, expiresAt: 100 },
      { type: 'set', key: 'a', value: 2, previous: 1, expiresAt: 100 },
      { type: 'delete', key: 'a', value: 2 },
      { type: 'set', key: 'b', value: 3, previous: undefined, expiresAt: 100 },
      { type: 'invalidate', key: 'b', value: 3 },
      { type: 'delete', key: 'b', value: 3 },
      { type: 'set', key: 'c', value: 4, previous: undefined, expiresAt: 100 },
      { type: 'refresh', key: 'd', value: 5, lifetime: 100, remaining: 40 },
      { type: 'error', key: 'd', error: 'down', source: 'load' },
      { type: 'expire', key: 'd', value: 5 },
      { type: 'clear', count: 1 },
    ]);
    expect(landing.sort((one, other) => one.type.localeCompare(other.type))).toEqual([
      { type: 'evict', key: 'c', value: 4, reason: 'entries' },
      { type: 'load', key: 'd', value: 5, duration: 30 },
      { type: 'set', key: 'd', value: 5, previous: undefined, expiresAt: 130 },
    ]);
  });

  it.each([
    ['expirations$', 'expire'],
    ['evictions$', 'evict'],
    ['refreshes$', 'refresh'],
  ])('%s holds the %s events alone', async (stream, type) => {
    const { values } = await exercise((cache) => record(cache[stream]));
    expect(values).toMatchObject([{ type }]);
  });

  it.each(['events$', 'expirations$', 'evictions$', 'refreshes$'])(
    '%s is an Observable that outsiders cannot write to',
    (stream) => {
      const cache = testCache();
      expect(cache[stream]).toBeInstanceOf(Observable);
      expect(cache[stream]).not.toHaveProperty('next');
    },
  );

  it('are not replayed, even to one who subscribes later in the same batch', () => {
    const cache = testCache();
    eventLog(cache);
    let late;
    cache.set('a', 1);
    cache.batch(() => {
      cache.set('b', 1);
      late = eventLog(cache);
      cache.set('c', 1);
    });
    expect(late).not.toContain('set a');
    expect(late.at(-1)).toBe('set c');
  });

  it('do not fire when nothing happens', () => {
    const cache = testCache();
    const events = eventLog(cache);
    record(cache.watch('a'));
    cache.get('a');
    cache.delete('a');
    cache.invalidateAll();
    cache.purge();
    expect(events).toEqual([]);
  });
});

describe('stats', () => {
  it('start at zero, with a hit rate that is a number', () => {
    expect(Object.values(testCache().stats())).toEqual(Array(9).fill(0));
  });

  it('count with nobody listening', async () => {
    const cache = await exercise((cache) => cache);
    expect(cache.stats()).toEqual({
      hits: 1,
      misses: 1,
      hitRate: 0.5,
      loads: 2,
      loadErrors: 1,
      refreshes: 1,
      evictions: 1,
      expirations: 1,
      clears: 1,
    });
  });

  it('are a snapshot', () => {
    const cache = testCache();
    const before = cache.stats();
    cache.get('a');
    expect([before.misses, cache.stats().misses]).toEqual([0, 1]);
  });
});

describe('report', () => {
  it('gives one line with the name, limits, bytes, lifetime and figures', () => {
    const limits = { maxEntries: 55, maxBytes: 888, lifetime: 444 };
    const cache = testCache({ name: 'users', sizeOf: () => 13, ...limits });
    for (let key = 0; key < 27; key++) cache.getOrCompute(key, String);
    for (let hit = 0; hit < 697; hit++) cache.get(0);
    const line = report(cache);
    for (const part of ['users', '55', '888', '351', '444']) expect(line).toContain(part);
    expect(line).toMatch(
      /^.*Enabled = Yes, Cleared count = 0, Cache count = 27, Hit rate = 96\.27%, Hits = 697, Misses = 27, Total = 724$/,
    );
  });

  it('describes an unused, disabled, cleared cache', () => {
    const cache = testCache({ enabled: false });
    cache.clear();
    expect(report(cache)).toMatch(/Enabled = No, Cleared count = 1, .* = 0\.00%, .*Total = 0$/);
    expect(report(cache)).not.toMatch(/NaN|undefined/);
  });

  it('gives a line for each cache of a scope', () => {
    const scope = createScope();
    const caches = ['users', 'posts'].map((name) => scope.of(testCache({ name })));
    expect(report(scope).split('\n')).toEqual(caches.map((cache) => report(cache)));
  });
});
