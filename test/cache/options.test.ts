import { createCache, expiry } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  DAY,
  MINUTE,
  record,
  settle,
  testCache,
  throwing,
  withFakeClock,
} from '../support/cache';

withFakeClock();

function fill(cache, count) {
  for (let key = 0; key < count; key++) cache.set(key, 'value');
}

describe('defaults', () => {
  it('gives a cache with no loader no limit and no expiry', async () => {
    const cache = testCache();
    fill(cache, 3000);
    await advance(400 * DAY);
    expect(cache.count).toBe(3000);
    expect(cache.entry(0)).toMatchObject({ value: 'value', expiresAt: Infinity });
    expect(cache.name).toBe('');
    expect(cache.bytes).toBe(0);
  });

  it('gives a cache with a loader 1,000 entries', () => {
    const cache = testCache({ load: countingLoader().load });
    fill(cache, 1001);
    expect(cache.count).toBe(1000);
  });

  it('drops the count limit when maxBytes is given', () => {
    const cache = testCache({ load: countingLoader().load, maxBytes: 1e9 });
    fill(cache, 1500);
    expect(cache.count).toBe(1500);
  });

  it('gives a cache with a loader five fresh minutes, then five stale ones', async () => {
    const cache = testCache({ load: countingLoader().load });
    cache.set('a', 'value');
    await advance(5 * MINUTE - 1);
    expect(cache.has('a')).toBe(true);
    await advance(1);
    expect(cache.has('a')).toBe(false);
    await advance(5 * MINUTE - 1);
    expect(cache.entry('a')).toMatchObject({ value: 'value', stale: true });
    await advance(1);
    expect(cache.entry('a').status).toBe('empty');
  });

  it('drops the default lifetime when a policy is given', () => {
    const cache = testCache({ load: countingLoader().load, expiry: expiry.eternal() });
    cache.set('a', 'value');
    expect(cache.entry('a').expiresAt).toBe(Infinity);
  });

  it('treats an undefined option as one left out', () => {
    const { load } = countingLoader();
    const cache = testCache({ load, maxEntries: undefined, lifetime: undefined, name: undefined });
    fill(cache, 1001);
    expect([cache.count, cache.entry(5).expiresAt, cache.name]).toEqual([1000, 5 * MINUTE, '']);
  });

  it.each([0, Infinity])('reads %s as no limit and no expiry', (none) => {
    const { load } = countingLoader();
    const cache = testCache({ load, maxEntries: none, maxBytes: none, lifetime: none });
    fill(cache, 1200);
    expect([cache.count, cache.bytes, cache.entry(0).expiresAt]).toEqual([1200, 0, Infinity]);
  });

  it('reads the options back', () => {
    const options = { name: 'users', maxEntries: 5, lifetime: 100, retry: 1, autoRefresh: false };
    expect(testCache(options).options).toMatchObject(options);
  });

  it('is not affected by later changes to the options object', () => {
    const options = { maxEntries: 2 };
    const cache = testCache(options);
    options.maxEntries = 1;
    fill(cache, 3);
    expect(cache.count).toBe(2);
  });
});

const badOptions = Object.entries({
  name: [5, null],
  maxEntries: [-1, 1.5, NaN, '10', null],
  maxBytes: [-1, NaN, '1kb'],
  maxEntryBytes: [-1, NaN, true],
  sizeOf: [5],
  lifetime: [-1, NaN, '60s', () => 5, new Date(5)],
  expiry: [5, {}, null, { onCreate: 5 }, { onCreate: () => 1, onAccess: 5 }, expiry.created],
  staleFor: [-1, NaN, 'long'],
  allowStale: ['false', 0],
  delegate: [5, 'keep', { shouldKeep: true }],
  load: ['/api/users', {}],
  retry: [-1, 1.5, NaN, 'always'],
  retryDelay: [-1, NaN, 'soon'],
  autoRefresh: ['hidden', true, 5],
  refreshOnFocus: ['yes'],
  environment: [5, null, { visible$: true, online$: true }],
  tags: [['a']],
  hash: ['id'],
  enabled: [0, 'no'],
  global: [1],
  maxEntires: [5],
  ttl: [5],
  toString: [() => ''],
  constructor: [5],
}).flatMap(([name, values]) => values.map((value) => [name, value] as const));

function expectRefusal(action, name) {
  expect(action).toThrow(name);
  expect(action).toThrow(
    expect.objectContaining({ name: expect.stringMatching(/^(Type|Range)Error$/) }),
  );
}

describe('a bad option', () => {
  it.each(badOptions)('%s: %o is refused by name, at creation and at run time', (name, value) => {
    expectRefusal(() => createCache({ [name]: value }), name);
    expectRefusal(() => testCache().configure({ [name]: value }), name);
  });

  it.each([5, 'users', null])('%o is refused in place of the options object', (options) => {
    expectRefusal(() => createCache(options), /options/);
  });

  it('names the cache too', () => {
    expect(() => createCache({ name: 'users', maxEntries: -1 })).toThrow('users');
  });

  it('includes giving both a lifetime and a policy', () => {
    const both = { lifetime: 5, expiry: expiry.eternal() };
    expectRefusal(() => createCache(both), /lifetime.*expiry|expiry.*lifetime/);
    expectRefusal(() => testCache().configure(both), /lifetime.*expiry|expiry.*lifetime/);
  });

  it.each([
    ['lifetime', -1],
    ['lifetime', NaN],
    ['lifetime', '5'],
    ['until', NaN],
    ['until', new Date(NaN)],
    ['until', 'tomorrow'],
    ['tags', 'admin'],
    ['ttl', 5],
  ])('of a write, %s: %o, is refused and the old value stays', (name, value) => {
    const cache = testCache();
    cache.set('a', 'old');
    expectRefusal(() => cache.set('a', 'new', { [name]: value }), name);
    expect(cache.get('a')).toBe('old');
  });
});

describe('configure', () => {
  it.each([{ hash: String }, { global: true }])('refuses %o', (changes) => {
    expectRefusal(() => testCache().configure(changes), Object.keys(changes)[0]);
  });

  it('changes nothing when one of the changes is bad', () => {
    const cache = testCache({ maxEntries: 5 });
    fill(cache, 5);
    expect(() => cache.configure({ maxEntries: 1, lifetime: -1 })).toThrow('lifetime');
    expect([cache.count, cache.options.maxEntries]).toEqual([5, 5]);
  });

  it('keeps the options that it is not given', () => {
    const cache = testCache({ name: 'old', maxEntries: 5, lifetime: 100 });
    cache.configure({ name: 'new' });
    expect(cache.name).toBe('new');
    expect(cache.options).toMatchObject({ name: 'new', maxEntries: 5, lifetime: 100 });
  });

  it('applies a new lifetime to later writes only', () => {
    const cache = testCache({ lifetime: 100 });
    cache.set('early', 1);
    cache.configure({ lifetime: 500 });
    cache.set('late', 1);
    expect([cache.entry('early').expiresAt, cache.entry('late').expiresAt]).toEqual([100, 500]);
  });

  it('switches between a lifetime and a policy', () => {
    const cache = testCache({ lifetime: 100 });
    cache.configure({ lifetime: undefined, expiry: expiry.created(200) });
    cache.set('a', 1);
    cache.configure({ lifetime: 300, expiry: undefined });
    cache.set('b', 1);
    expect([cache.entry('a').expiresAt, cache.entry('b').expiresAt]).toEqual([200, 300]);
  });

  it('goes back to the default lifetime when the policy is taken away', () => {
    const cache = testCache({ load: () => 1, expiry: expiry.eternal() });
    cache.configure({ expiry: undefined });
    cache.set('a', 1);
    expect(cache.entry('a').expiresAt).toBe(5 * MINUTE);
  });

  it('sizes what is stored when a first byte limit arrives, and stops when it goes', () => {
    const cache = testCache({ sizeOf: () => 10 });
    fill(cache, 5);
    cache.configure({ maxBytes: 30 });
    expect([cache.keys().sort(), cache.bytes]).toEqual([[2, 3, 4], 30]);
    cache.configure({ maxBytes: 0 });
    fill(cache, 5);
    cache.delete(4);
    expect([cache.count, cache.bytes]).toEqual([4, 0]);
  });

  it('sizes what is stored again under a new sizeOf', () => {
    const cache = testCache({ maxBytes: 100, sizeOf: () => 10 });
    fill(cache, 5);
    cache.configure({ sizeOf: () => 50 });
    expect([cache.count, cache.bytes]).toEqual([2, 100]);
  });

  it('changes nothing when sizeOf throws on a stored value', () => {
    const sizeOf = vi.fn(throwing(new Error('no size'))).mockReturnValueOnce(10);
    const cache = testCache({ sizeOf });
    fill(cache, 3);
    expect(() => cache.configure({ maxBytes: 15 })).toThrow('no size');
    expect(cache.set('more', 'value')).toBe(true);
    expect([cache.count, cache.bytes]).toEqual([4, 0]);
  });

  it('uses a new loader for later loads', async () => {
    const cache = testCache({ load: () => 'first' });
    cache.configure({ load: () => 'second' });
    expect(await cache.getOrLoad('a')).toBe('second');
  });

  it('loads a key that was watched before the cache had a loader', async () => {
    const cache = testCache();
    const seen = record(cache.watch('a'));
    cache.configure({ load: countingLoader().load });
    await settle();
    expect(seen.last.value).toBe('v1');
  });

  it('stops and starts the timed reloads of keys that are already watched', async () => {
    const loader = countingLoader();
    const cache = testCache({ load: loader.load, lifetime: 1000 });
    record(cache.watch('a'));
    await settle();
    cache.configure({ autoRefresh: false });
    await advance(5000);
    expect(loader.times).toHaveLength(1);
    cache.configure({ autoRefresh: 'always' });
    await advance(10);
    expect(loader.times).toHaveLength(2);
  });
});
