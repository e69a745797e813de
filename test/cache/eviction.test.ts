import { rootScope } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  deferredLoader,
  eventLog,
  jumpClock,
  record,
  settle,
  testCache,
  throwing,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

const write = (cache, keys) => [...keys].forEach((key) => cache.set(key, key));
const held = (cache) => cache.keys().sort().join('');
/** A cache of numbers, each its own size. */
const sized = (options) => testCache({ sizeOf: (value) => value, ...options });

describe('over the count limit', () => {
  it.each(['get', 'getOrThrow', 'getOrCompute', 'getOrLoad', 'set', 'update'])(
    'a key used by %s is the most recent',
    (method) => {
      const cache = testCache({ maxEntries: 3 });
      write(cache, 'abc');
      cache[method]('a', /Compute|set|update/.test(method) ? () => 1 : undefined);
      write(cache, 'de');
      expect(held(cache)).toBe('ade');
    },
  );

  it.each(['peek', 'has', 'entry'])('a key seen by %s is no more recent', (method) => {
    const cache = testCache({ maxEntries: 2 });
    write(cache, 'ab');
    cache[method]('a');
    write(cache, 'c');
    expect(held(cache)).toBe('bc');
  });

  it('a write over a stored key evicts nothing', () => {
    const cache = testCache({ maxEntries: 2 });
    write(cache, 'abbab');
    expect([held(cache), cache.stats().evictions]).toEqual(['ab', 0]);
  });

  const { load } = countingLoader();
  it.each([
    ['expired unnoticed', {}, () => jumpClock(10)],
    ['waiting for the delegate', { delegate: { shouldKeep: () => true } }, () => advance(10)],
    ['held as stale', { load }, () => advance(10)],
    ['held as stale for ever', { load, staleFor: Infinity }, () => advance(10)],
    ['invalidated', { load }, (cache) => cache.invalidate('c')],
  ])('an entry that is %s goes before the least recent', async (_state, options, spoil) => {
    const cache = testCache({ maxEntries: 3, ...options });
    write(cache, 'ab');
    cache.set('c', 'c', { lifetime: 10 });
    await spoil(cache);
    expect(cache.count).toBe(3);
    write(cache, 'd');
    expect([held(cache), cache.count]).toEqual(['abd', 3]);
  });

  it('a stale entry that was written again is no longer first in line', () => {
    const cache = testCache({ load, maxEntries: 2 });
    write(cache, 'ab');
    cache.invalidate('b');
    write(cache, 'bc');
    expect(held(cache)).toBe('bc');
  });

  it('a new value inherits no deadline or tag from the one that it evicts', async () => {
    const cache = testCache({ maxEntries: 2, lifetime: 100 });
    cache.set('a', 1, { lifetime: 10 });
    cache.set('b', 1, { lifetime: 0, tags: ['tag'] });
    write(cache, 'cd');
    await advance(99);
    expect([held(cache), cache.keys({ tags: ['tag'] })]).toEqual(['cd', []]);
    await advance(1);
    expect([cache.count, cache.stats().evictions]).toEqual([0, 2]);
  });

  it('a listener to the scope alone hears of the eviction', () => {
    const cache = testCache({ maxEntries: 1 });
    write(cache, 'a');
    const events = eventLog(rootScope);
    write(cache, 'b');
    expect(events.sort()).toEqual(['evict a', 'set b']);
  });

  it('a lower limit evicts at once, and a limit of zero evicts nothing', () => {
    const cache = testCache({ maxEntries: 4 });
    write(cache, 'abcd');
    cache.configure({ maxEntries: 2 });
    expect(held(cache)).toBe('cd');
    cache.configure({ maxEntries: 0 });
    write(cache, 'efg');
    expect(held(cache)).toBe('cdefg');
  });

  it('a caller still gets the value of a load that five writes overtook', async () => {
    const { load, calls } = deferredLoader({ abortable: true });
    const cache = testCache({ load, maxEntries: 5 });
    const caller = track(cache.getOrLoad('x'));
    write(cache, 'abcde');
    expect(held(cache)).toBe('abcde');
    await calls[0].resolve('loaded');
    expect([caller.value, held(cache)]).toEqual(['loaded', 'bcdex']);
  });

  it('evicting a value leaves its reload alone', async () => {
    const { load, calls } = deferredLoader({ abortable: true });
    const cache = testCache({ load, maxEntries: 1 });
    write(cache, 'a');
    const caller = track(cache.refresh('a'));
    write(cache, 'b');
    await calls[0].resolve('loaded');
    expect([caller.value, cache.entries(), cache.count]).toEqual(['loaded', [['a', 'loaded']], 1]);
  });
});

describe('watched entries', () => {
  it('are never evicted, and nor is the new value', () => {
    const cache = testCache({ maxEntries: 2 });
    for (const key of 'abc') record(cache.watch(key));
    write(cache, 'abcd');
    expect(held(cache)).toBe('abcd');
    write(cache, 'e');
    expect(held(cache)).toBe('abce');
  });

  it('shed the excess when their last watcher leaves', async () => {
    const cache = testCache({ maxEntries: 1 });
    const watchers = [...'aab'].map((key) => record(cache.watch(key)));
    write(cache, 'ab');
    watchers[0].stop();
    await settle();
    expect(held(cache)).toBe('ab');
    watchers[1].stop();
    await settle();
    expect(held(cache)).toBe('b');
  });

  it('stay even when stale', () => {
    const cache = testCache({ load: deferredLoader().load, maxEntries: 2 });
    write(cache, 'ab');
    const seen = record(cache.watch('a'));
    cache.invalidate('a');
    write(cache, 'c');
    expect([seen.last.value, held(cache), cache.count]).toEqual(['a', 'c', 2]);
  });

  it('take no room while they have no value', () => {
    const cache = testCache({ maxEntries: 2 });
    record(cache.watch('x'));
    write(cache, 'ab');
    expect([held(cache), cache.count]).toEqual(['ab', 2]);
  });
});

describe('byte limits', () => {
  it('keep bytes the true sum', async () => {
    const cache = sized({ maxBytes: 100 });
    const sums = [
      () => cache.set('a', 10),
      () => cache.set('b', 20, { lifetime: 5 }),
      () => cache.set('a', 15),
      () => cache.set('c', 0),
      () => vi.advanceTimersByTime(5),
      () => cache.take('a'),
    ].map((step) => (step(), cache.bytes));
    expect(sums).toEqual([10, 30, 35, 35, 15, 0]);
  });

  it('come back to zero after fractional sizes', () => {
    const cache = sized({ maxBytes: 100 });
    [0.1, 0.2, 0.3].forEach((size, key) => cache.set(key, size));
    cache.deleteAll({});
    expect(cache.bytes).toBe(0);
  });

  it('evict as many as needed, giving the reason', () => {
    const cache = sized({ maxBytes: 100, maxEntries: 3 });
    const evictions = record(cache.evictions$);
    for (const key of 'abcd') cache.set(key, 30);
    cache.set('d', 100);
    expect(evictions.values).toMatchObject([
      { type: 'evict', key: 'a', value: 30 },
      { key: 'b', reason: 'bytes' },
      { key: 'c', reason: 'bytes' },
    ]);
    for (const key of 'efg') cache.set(key, 0);
    expect(evictions.last).toMatchObject({ key: 'd', reason: 'entries' });
  });

  it('keep a new value that alone is over maxBytes', () => {
    const cache = sized({ maxBytes: 100 });
    cache.set('a', 10);
    expect([cache.set('b', 500), held(cache), cache.bytes]).toEqual([true, 'b', 500]);
  });

  it('count stale values', () => {
    const cache = sized({ load: () => 1, maxBytes: 100 });
    cache.set('a', 60);
    cache.invalidate('a');
    cache.update('a', (size) => size + 10);
    expect(cache.bytes).toBe(70);
    cache.set('b', 60);
    expect([cache.bytes, cache.count]).toEqual([60, 1]);
  });

  it('evict only what must go when lowered with no count limit', () => {
    const cache = sized({ maxBytes: 100 });
    for (const key of 'abcd') cache.set(key, 20);
    cache.configure({ maxBytes: 60 });
    expect(held(cache)).toBe('bcd');
  });

  it('refuse a value over maxEntryBytes, and the key’s old value goes', () => {
    const cache = sized({ load: () => 1, maxEntryBytes: 50 });
    expect([cache.set('a', 50), cache.set('b', 5)]).toEqual([true, true]);
    const events = eventLog(cache);
    expect(cache.set('a', 51)).toBe(false);
    expect([cache.entry('a').status, held(cache), cache.count]).toEqual(['empty', 'b', 1]);
    expect(events).toEqual([expect.stringMatching(/^(delete|evict) a$/)]);
  });

  it('spare a watched value that has become too large until it is released', () => {
    const cache = sized();
    cache.set('a', 40);
    const [watcher] = [record(cache.watch('a')), record(cache.watch('empty'))];
    cache.configure({ maxEntryBytes: 20 });
    expect([held(cache), cache.bytes]).toEqual(['a', 40]);
    watcher.stop();
    expect([held(cache), cache.bytes]).toEqual(['', 0]);
  });

  it('evict what is too large when maxEntryBytes is lowered', () => {
    const cache = sized({ maxEntryBytes: 50 });
    cache.set('a', 10);
    cache.set('b', 40);
    cache.configure({ maxEntryBytes: 20 });
    expect(held(cache)).toBe('a');
  });
});

describe('sizeOf', () => {
  it('is called only under a byte limit, with the value and the key', () => {
    const sizeOf = vi.fn(() => 1);
    const cache = testCache({ sizeOf, maxEntries: 5, maxBytes: Infinity });
    cache.set('a', 'value');
    expect(sizeOf).not.toHaveBeenCalled();
    cache.configure({ maxBytes: 10 });
    expect(sizeOf.mock.calls).toEqual([['value', 'a']]);
  });

  it.each([
    ['throws', throwing(new Error('sizeOf broke'))],
    ...[-1, NaN, Infinity, '5', undefined, 5n].map((size) => [`gives ${size}`, () => size]),
  ])('that %s makes the write throw, and the old value stays', (_how, bad) => {
    const cache = testCache({ maxBytes: 10, sizeOf: (value) => (value === 'old' ? 4 : bad()) });
    cache.set('a', 'old');
    const events = eventLog(cache);
    expect(() => cache.set('a', 'new')).toThrow('sizeOf');
    expect(() => cache.set('b', 'new')).toThrow('sizeOf');
    expect([cache.entries(), cache.count, cache.bytes, events]).toEqual([[['a', 'old']], 1, 4, []]);
  });
});

it('keeps its values, its order and its watched keys when most of its entries go', () => {
  const cache = testCache({ load: () => new Promise(() => {}), maxEntries: 0, lifetime: 1000 });
  for (let id = 0; id < 2000; id++) cache.set(['item', id], id);
  const watched = record(cache.watchValue(['item', 0]));
  for (const id of [1500, 500, 1000]) cache.get(['item', id]);
  cache.invalidate(['item', 1900]);
  cache.deleteAll(([, id]) => id % 500 !== 0 && id !== 1900);
  cache.set(['item', 0], 'new');
  cache.get(['item', 500]);

  const evicted = [];
  cache.evictions$.subscribe(({ value }) => evicted.push(value));
  cache.configure({ maxEntries: 1 });
  expect(evicted).toEqual([1900, 1500, 1000, 500]);
  expect([cache.get(['item', 0]), cache.get(['item', 500])]).toEqual(['new', undefined]);
  expect(watched.values).toEqual([0, 'new']);
});
