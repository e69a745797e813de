import { append, CacheMissError, increment, push } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  DAY,
  eventLog,
  jumpClock,
  record,
  testCache,
  throwing,
  withFakeClock,
} from '../support/cache';

withFakeClock();

describe('reads', () => {
  it('get gives the value or undefined, and never loads on a miss', async () => {
    const loader = countingLoader();
    const cache = testCache({ load: loader.load });
    const value = { name: 'value' };
    cache.set('a', value);
    expect(cache.get('a')).toBe(value);
    expect(cache.get('b')).toBeUndefined();
    await advance(10);
    expect([loader.times, cache.count]).toEqual([[], 1]);
  });

  it('getOrThrow throws a CacheMissError that names the cache and the key', () => {
    const cache = testCache({ name: 'users' });
    cache.set('ada', null);
    expect(cache.getOrThrow('ada')).toBeNull();
    expect(() => cache.getOrThrow('bob')).toThrow(CacheMissError);
    expect(() => cache.getOrThrow(['bob', 1n])).toThrow(/users.*bob/);
    expect(cache.stats()).toMatchObject({ hits: 1, misses: 2 });
  });

  it.each(['peek', 'has', 'entry', 'keys', 'values', 'entries'])(
    '%s has no side effect',
    (name) => {
      const spy = vi.fn(() => 100);
      const cache = testCache({
        load: spy,
        maxEntries: 2,
        expiry: { onCreate: () => 100, onAccess: spy },
        delegate: { mayRefresh: spy, shouldKeep: spy },
      });
      cache.set('a', 1);
      cache.set('b', 2);
      const [events, before] = [eventLog(cache), cache.stats()];
      const look = () => (name.endsWith('s') && name !== 'has' ? cache[name]() : cache[name]('a'));
      jumpClock(60);
      look();
      jumpClock(60);
      look();
      expect([events, cache.stats(), cache.count]).toEqual([[], before, 2]);
      expect(spy).not.toHaveBeenCalled();
    },
  );

  it('snapshots hold fresh entries only, and do not follow the cache', () => {
    const cache = testCache({ load: countingLoader().load });
    cache.set('fresh', 1);
    cache.set('expired', 2, { lifetime: 10 });
    cache.set('invalidated', 3);
    cache.invalidate('invalidated');
    cache.prefetch('loading');
    jumpClock(10);
    const snapshots = [cache.keys(), cache.values(), cache.entries()];
    cache.clear();
    expect(snapshots).toEqual([['fresh'], [1], [['fresh', 1]]]);
  });
});

describe('set', () => {
  it.each([null, 0, '', false, NaN])('stores %o as a value', (value) => {
    const cache = testCache();
    expect([cache.set('a', value), cache.has('a'), cache.add('a', 1)]).toEqual([true, true, false]);
    expect(cache.getOrCompute('a', () => 'computed')).toBe(value);
    expect(cache.entry('a')).toMatchObject({ status: 'ready', value });
    expect(cache.delete('a')).toBe(true);
  });

  it.each([
    ['undefined', undefined, undefined],
    ['an until of null', 2, { until: null }],
    ['an until of now', 2, { until: 0 }],
    ['an until in the past', 2, { until: new Date(-5) }],
  ])('deletes on %s, leaving nothing stale', (_what, value, options) => {
    const cache = testCache({ load: countingLoader().load });
    cache.set('a', 1);
    const events = eventLog(cache);
    expect(cache.set('a', value, options)).toBe(false);
    expect([cache.entry('a').status, cache.count, events]).toEqual(['empty', 0, ['delete a']]);
  });

  it.each([
    [{ lifetime: 30 }, 1030],
    [{ lifetime: 0 }, Infinity],
    [{ lifetime: Infinity }, Infinity],
    [{ until: 1400 }, 1400],
    [{ until: new Date(1400) }, 1400],
    [{ until: 49 * 365 * DAY }, 49 * 365 * DAY],
    [{ until: 51 * 365 * DAY }, Infinity],
    [{ until: Infinity }, Infinity],
    [{ lifetime: undefined, until: undefined }, 1100],
  ])('with %o at time 1000 expires at %d', (options, expiresAt) => {
    const cache = testCache({ lifetime: 100 });
    jumpClock(1000);
    cache.set('a', 1, options);
    cache.add('b', 1, options);
    expect([cache.entry('a').expiresAt, cache.entry('b').expiresAt]).toEqual([
      expiresAt,
      expiresAt,
    ]);
  });
});

describe('add', () => {
  it('writes only where there is no fresh value', () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 100 });
    expect([cache.add('a', 1), cache.add('a', 2), cache.peek('a')]).toEqual([true, false, 1]);
    jumpClock(100);
    expect([cache.add('a', 3), cache.peek('a')]).toEqual([true, 3]);
    cache.invalidate('a');
    expect([cache.add('a', 4), cache.peek('a')]).toEqual([true, 4]);
  });

  it('does not delete a fresh value when given undefined', () => {
    const cache = testCache();
    cache.set('a', 1);
    expect([cache.add('a', undefined), cache.get('a')]).toEqual([false, 1]);
  });
});

describe('update', () => {
  it('stores and returns the result, and undefined deletes', () => {
    const cache = testCache();
    expect(cache.update('a', (current) => [current])).toEqual([undefined]);
    expect(cache.update('a', (current) => current.length)).toBe(1);
    expect(cache.get('a')).toBe(1);
    expect([cache.update('a', () => undefined), cache.count]).toEqual([undefined, 0]);
  });

  it('does not see an expired value in a cache with no loader', () => {
    const cache = testCache({ lifetime: 100 });
    cache.set('a', 5);
    jumpClock(100);
    expect([cache.update('a', (count = 0) => count + 1), cache.get('a')]).toEqual([1, 1]);
  });

  it.each([
    ['expired', () => advance(100)],
    ['expired unnoticed', () => jumpClock(100)],
    ['invalidated', (cache) => cache.invalidate('a')],
  ])('changes a held value that is %s, and the result stays stale', async (_how, spoil) => {
    const cache = testCache({ load: countingLoader().load, lifetime: 100 });
    cache.set('a', 'old');
    await spoil(cache);
    expect(cache.update('a', (value) => `${value}!`)).toBe('old!');
    expect(cache.entry('a')).toMatchObject({ value: 'old!', stale: true });
    expect(cache.get('a')).toBeUndefined();
  });

  it('drops a stale value that it has made too large', () => {
    const cache = testCache({ load: () => 1, maxEntryBytes: 5, sizeOf: (size) => size });
    cache.set('a', 5);
    cache.invalidate('a');
    expect([increment(cache, 'a'), cache.count, cache.bytes]).toEqual([6, 0, 0]);
  });

  it('does not see a value past staleFor, even if no timer has run', () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 100, staleFor: 50 });
    cache.set('a', 'old');
    jumpClock(150);
    expect(cache.update('a', (value) => value ?? 'nothing')).toBe('nothing');
  });
});

describe('getOrCompute', () => {
  it('computes from the key once, counting a miss and then a hit', () => {
    const cache = testCache();
    const compute = vi.fn((key) => key * 2);
    expect([cache.getOrCompute(4, compute), cache.getOrCompute(4, compute)]).toEqual([8, 8]);
    expect(compute).toHaveBeenCalledOnce();
    expect(cache.stats()).toMatchObject({ hits: 1, misses: 1 });
  });

  it('may recurse through a cache that evicts as it goes', () => {
    const cache = testCache({ maxEntries: 3 });
    const fibonacci = (n) =>
      n < 2 ? n : cache.getOrCompute(n, () => fibonacci(n - 1) + fibonacci(n - 2));
    expect([fibonacci(30), cache.count]).toEqual([832_040, 3]);
  });
});

it('changes nothing when the function given to update or getOrCompute throws', () => {
  const cache = testCache();
  cache.set('a', 1);
  const [events, seen] = [eventLog(cache), record(cache.watch('a'))];
  const fail = throwing(new Error('no'));
  expect(() => cache.update('a', fail)).toThrow('no');
  expect(() => cache.update('b', fail)).toThrow('no');
  expect(() => cache.getOrCompute('b', fail)).toThrow('no');
  expect([cache.entries(), cache.count, events]).toEqual([[['a', 1]], 1, []]);
  cache.set('a', 2);
  expect(seen.values.map(({ value }) => value)).toEqual([1, 2]);
});

describe('delete and take', () => {
  it('report a fresh value', () => {
    const cache = testCache();
    cache.set('a', 1);
    cache.set('b', 2);
    expect([cache.delete('a'), cache.delete('a')]).toEqual([true, false]);
    expect([cache.take('b'), cache.take('b'), cache.count]).toEqual([2, undefined, 0]);
  });

  it('remove a stale value without reporting it', () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 100 });
    cache.set('a', 1);
    cache.set('b', 2);
    jumpClock(100);
    expect([cache.delete('a'), cache.take('b'), cache.count]).toEqual([false, undefined, 0]);
  });
});

describe('increment, append and push', () => {
  it('start a missing key from nothing, and return the new value', () => {
    const cache = testCache();
    expect([increment(cache, 'n'), increment(cache, 'n', -2.5)]).toEqual([1, -1.5]);
    expect([append(cache, 's'), append(cache, 's', 'a', 'b')]).toEqual(['', 'ab']);
    expect([push(cache, 'l', 1), push(cache, 'l', [2], 3)]).toEqual([[1], [1, [2], 3]]);
    expect(['n', 's', 'l'].map((key) => cache.get(key))).toEqual([-1.5, 'ab', [1, [2], 3]]);
  });

  it.each([
    ['increment', (cache) => increment(cache, 'total'), ['1', null, [1]]],
    ['append', (cache) => append(cache, 'total', 'x'), [1, null, ['a']]],
    ['push', (cache) => push(cache, 'total', 1), ['abc', null, new Set()]],
    ['increment by a string', (cache) => increment(cache, 'total', '1'), [1]],
  ])('%s refuses the wrong type and changes nothing', (_name, change, values) => {
    const cache = testCache();
    for (const value of values) {
      cache.set('total', value);
      expect(() => change(cache)).toThrow(TypeError);
      expect(cache.get('total')).toBe(value);
    }
  });
});
