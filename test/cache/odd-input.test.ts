import { glob, push } from 'halflife-cache';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import { testCache } from '../support/cache';

function nested(depth, core) {
  let value = core;
  for (let level = 0; level < depth; level++) value = level % 2 ? [value] : { inner: value };
  return value;
}

function coreOf(value) {
  while (typeof value === 'object') value = value.inner ?? value[0];
  return value;
}

/** A value with 2⁶⁰ paths through only 60 objects. */
function diamond(core) {
  let value = core;
  for (let level = 0; level < 60; level++) value = [value, value];
  return value;
}

describe('large input', { timeout: 120_000 }, () => {
  it('a value nested 100,000 deep is sized, stored and reloaded', async () => {
    const cache = testCache({ load: () => nested(100_000, 'new'), maxBytes: 1e9 });
    cache.set('a', nested(100_000, 'old'));
    expect(cache.bytes).toBeGreaterThan(100_000);
    expect(coreOf(await cache.refresh('a'))).toBe('new');
  });

  it('a key nested 100,000 deep is refused in a message of readable length', () => {
    expect(() => testCache().set(nested(100_000, 1), 1)).toThrow(/^.{0,1000}$/s);
    expect(() => testCache().set(nested(100_000, 1), 1)).toThrow(TypeError);
  });

  it('a value whose parts are shared many times over is sized and reloaded', async () => {
    const cache = testCache({ load: () => diamond('new'), maxBytes: 1e6 });
    cache.set('a', diamond('old'));
    expect(coreOf(await cache.refresh('a'))).toBe('new');
  });

  it.each([
    ['string', () => 'x'.repeat(50e6)],
    ['typed array', () => new Uint8Array(50e6)],
  ])('a 50 MB %s is stored, or turned away by maxEntryBytes', (_kind, make) => {
    const value = make();
    const [roomy, strict] = [testCache({ maxBytes: 200e6 }), testCache({ maxEntryBytes: 1e6 })];
    expect([roomy.set('a', value), strict.set('a', value)]).toEqual([true, false]);
    expect([roomy.get('a') === value, roomy.bytes >= 50e6]).toEqual([true, true]);
  });

  it('an array of 500,000 items is sized and pushed to', () => {
    const cache = testCache({ maxBytes: 1e9 });
    cache.set('a', Array(500_000).fill(1));
    expect(push(cache, 'a', 2)).toHaveLength(500_001);
  });

  it('a sparse array of four billion slots is sized and reloaded', async () => {
    const byId = (name) => Object.assign([], { 4e9: name });
    const cache = testCache({ load: () => byId('new'), maxBytes: 1e12 });
    cache.set('a', byId('old'));
    expect(cache.bytes).toBeGreaterThan(0);
    expect((await cache.refresh('a'))[4e9]).toBe('new');
  });

  it('an array key of 100,000 parts is stored, found by prefix and removed', () => {
    const cache = testCache();
    const key = Array.from({ length: 100_000 }, (_, index) => index);
    cache.set(key, 'value');
    expect([cache.get([...key]), cache.values({ prefix: [0, 1] })]).toEqual(['value', ['value']]);
    expect([cache.deleteAll({ prefix: [0] }), cache.count]).toEqual([1, 0]);
  });

  it('200,000 entries under one prefix and tag are listed and removed', () => {
    const cache = testCache({ tags: () => ['tag'] });
    for (let id = 0; id < 200_000; id++) cache.set(['item', id], id);
    expect(cache.keys({ tags: ['tag'] }).length).toBe(200_000);
    expect(cache.deleteAll({ prefix: ['item'] })).toBe(200_000);
  });

  it('100,000 writes evict past 100,000 watched entries', () => {
    const cache = testCache({ maxEntries: 100_010 });
    for (let id = 0; id < 100_000; id++) {
      cache.set(id, 'watched');
      cache.watch(id).subscribe();
    }
    for (let id = 0; id < 100_000; id++) cache.set(`passing ${id}`, 'unwatched');
    expect([cache.count, cache.has(0), cache.stats().evictions]).toEqual([100_010, true, 99_990]);
  });

  it('a pattern of many stars is matched against a long key', () => {
    const matches = glob('*a*a*a*a*a*b');
    const long = 'a'.repeat(200_000);
    expect([matches(long), matches(`${long}b`)]).toEqual([false, true]);
  });
});

describe('odd input', () => {
  const withProto = (id) => JSON.parse(`{"__proto__":{"id":${id}},"same":{}}`);

  it.each(['__proto__', 'constructor', 'toString', 'toJSON'])('%s is a key and a tag', (name) => {
    const cache = testCache();
    const keys = [name, [name], { [name]: 1 }, { [name]: 2 }, {}];
    expect(keys.some((key) => cache.has(key))).toBe(false);
    keys.forEach((key, index) => cache.set(key, index, { tags: [name] }));
    expect(keys.map((key) => cache.get(key))).toEqual([0, 1, 2, 3, 4]);
    expect(cache.deleteAll({ tags: [name] })).toBe(5);
  });

  it('__proto__ stays an own property in the copy of a key', () => {
    const cache = testCache();
    cache.set(withProto(1), 'value');
    expect(JSON.stringify(cache.keys())).toBe(JSON.stringify([withProto(1)]));
    expect([cache.has(withProto(2)), cache.keys()[0].id]).toEqual([false, undefined]);
  });

  it.each([
    ['another', () => withProto(1)],
    ['none', () => ({ same: {} })],
  ])('__proto__ stays an own property of a value reloaded over %s', async (_what, before) => {
    const cache = testCache({ load: () => withProto(2) });
    cache.set('a', before());
    const value = await cache.refresh('a');
    expect([JSON.stringify(value), value.id]).toEqual([JSON.stringify(withProto(2)), undefined]);
  });

  it.each([
    ['alone', (key) => key],
    ['in an array', (key) => [key]],
    ['in an object', (key) => ({ key })],
  ])('NaN equals itself and -0 equals 0, %s', (_place, wrap) => {
    const cache = testCache();
    cache.set(wrap(NaN), 'not a number');
    cache.set(wrap(-0), 'zero');
    expect([cache.get(wrap(NaN)), cache.get(wrap(0))]).toEqual(['not a number', 'zero']);
    expect([cache.has(wrap(null)), cache.delete(wrap(NaN)), cache.count]).toEqual([false, true, 1]);
  });

  it('arrays and plain objects from another realm are ordinary keys', () => {
    const cache = testCache();
    cache.set(runInNewContext('["todos", { page: [1] }]'), 'value');
    expect(cache.get(['todos', { page: [1] }])).toBe('value');
  });

  it('two keys that differ in a symbol property never share an entry', () => {
    const cache = testCache();
    const mark = Symbol('mark');
    expect(() => cache.set({ [mark]: 1 }, 'value')).toThrow(TypeError);
  });

  it('a function or a promise is a value like any other', () => {
    const cache = testCache();
    for (const value of [() => 1, Promise.resolve(1)]) {
      cache.set('a', value);
      expect(cache.get('a')).toBe(value);
    }
  });
});
