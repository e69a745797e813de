import { describe, expect, it, vi } from 'vitest';
import { countingLoader, eventLog, record, testCache, withFakeClock } from '../support/cache';

withFakeClock();

function library(options = {}) {
  const cache = testCache(options);
  cache.set(['book', 1], 'Emma', { tags: ['old', 'novel'] });
  cache.set(['book', 2], 'Dune', { tags: ['novel'] });
  cache.set(['book', 2, 'notes'], 'Sand');
  cache.set(['film', 1], 'Jaws', { tags: ['old'] });
  cache.set('book', 'Text');
  return cache;
}

describe('a filter', () => {
  it.each([
    [{}, 'Dune Emma Jaws Sand Text'],
    [{ prefix: [] }, 'Dune Emma Jaws Sand'],
    [{ prefix: ['book'] }, 'Dune Emma Sand'],
    [{ prefix: ['book', 2] }, 'Dune Sand'],
    [{ prefix: ['book', '2'] }, ''],
    [{ prefix: ['bo'] }, ''],
    [{ prefix: ['book', 1, undefined] }, ''],
    [{ tags: ['old'] }, 'Emma Jaws'],
    [{ tags: ['old', 'novel', 'old', 'unknown'] }, 'Dune Emma Jaws'],
    [{ tags: [] }, ''],
    [{ prefix: ['book'], tags: ['old'] }, 'Emma'],
    [{ tags: ['novel'], where: (key) => key[1] === 2 }, 'Dune'],
    [{ prefix: ['book'], tags: undefined, where: (_key, value) => value < 'F' }, 'Dune Emma'],
    [(_key, value) => value.includes('a'), 'Emma Jaws Sand'],
  ])('%o selects "%s" in every call that takes one', (filter, titles) => {
    const expected = titles.split(' ').filter(Boolean);
    const cache = library();
    expect(cache.values(filter).sort()).toEqual(expected);
    expect(cache.entries(filter)).toEqual(cache.keys(filter).map((key) => [key, cache.peek(key)]));
    expect(cache.deleteAll(filter)).toBe(expected.length);
    const invalidated = library();
    invalidated.invalidateAll(filter);
    expect(cache.count).toBe(5 - expected.length);
    expect(invalidated.values().sort()).toEqual(cache.values().sort());
  });

  it.each([
    ['book'],
    [['book']],
    [[]],
    [5],
    [null],
    [/book/],
    [new Set()],
    [{ prefix: 'book' }],
    [{ tags: 'old' }],
    [{ where: true }],
    [{ tag: ['old'] }],
    [{ prefix: ['missing', () => 1] }],
  ])('%o is a TypeError and removes nothing', (filter) => {
    const cache = library();
    for (const method of ['keys', 'values', 'entries', 'deleteAll', 'invalidateAll']) {
      expect(() => cache[method](filter), method).toThrow(TypeError);
    }
    expect(cache.count).toBe(5);
  });

  it('is required by deleteAll', () => {
    const cache = library();
    expect(() => cache.deleteAll()).toThrow(TypeError);
    expect(cache.count).toBe(5);
  });

  it('reads an undefined property inside a prefix as one left out', () => {
    const cache = testCache();
    cache.set(['todos', {}, 1], 'bare');
    cache.set(['todos', { filter: undefined }, 2], 'undefined');
    cache.set(['todos', { filter: 'done' }, 3], 'done');
    for (const part of [{}, { filter: undefined }]) {
      expect(cache.values({ prefix: ['todos', part] }).sort()).toEqual(['bare', 'undefined']);
    }
  });

  it('finds array keys by prefix under hash', () => {
    const cache = library({ hash: String });
    expect(cache.values({ prefix: ['book', 2] }).sort()).toEqual(['Dune', 'Sand']);
  });

  it('matches a part that only hash understands by identity', () => {
    class Shop {}
    const [mine, yours] = [new Shop(), new Shop()];
    const cache = testCache({ hash: ([, id]) => id });
    cache.set([mine, 1], 'mine');
    cache.set([yours, 2], 'yours');
    expect(cache.values({ prefix: [mine] })).toEqual(['mine']);
  });

  it.each([{ prefix: ['film'] }, { tags: ['old'] }])('%o visits its matches alone', (indexed) => {
    const cache = library();
    for (let id = 0; id < 100; id++) cache.set(['other', id], 'Other', { tags: ['other'] });
    const where = vi.fn(() => true);
    expect(cache.keys({ ...indexed, where })).toHaveLength(where.mock.calls.length);
  });

  it('never shows where a key that is watched but has no value', () => {
    const cache = testCache();
    record(cache.watch('a'));
    const where = vi.fn(() => true);
    expect([cache.keys(where), cache.deleteAll(where)]).toEqual([[], 0]);
    expect(where).not.toHaveBeenCalled();
  });

  it('removes nothing when where throws part of the way through', () => {
    const cache = library();
    const where = vi.fn(() => JSON.parse('{')).mockReturnValueOnce(true);
    expect(() => cache.deleteAll(where)).toThrow(SyntaxError);
    expect(cache.count).toBe(5);
  });

  it('removes each entry once when where itself deletes and reads', () => {
    const cache = library();
    const events = eventLog(cache);
    cache.deleteAll((key) => {
      cache.get(key);
      cache.delete(['film', 1]);
      return true;
    });
    expect([cache.count, events.length, new Set(events).size]).toEqual([0, 5, 5]);
  });

  it('reaches stale values when deleting', () => {
    const cache = library({ load: countingLoader().load });
    cache.invalidateAll();
    cache.deleteAll({ tags: ['old'] });
    expect([cache.entry(['film', 1]).value, cache.count]).toEqual([undefined, 3]);
  });
});

describe('tags', () => {
  it('come from the option, and follow the value', async () => {
    const cache = testCache({ load: () => 'loaded', tags: (value, key) => [value, key] });
    await cache.getOrLoad('a');
    expect(cache.keys({ tags: ['loaded'] })).toEqual(['a']);
    cache.update('a', () => 'written');
    expect(cache.keys({ tags: ['loaded'] })).toEqual([]);
    expect(cache.keys({ tags: ['written', 'a'] })).toEqual(['a']);
  });

  it('are none when the option returns nothing', () => {
    const cache = testCache({ tags: (value) => value.tags });
    cache.set('a', { tags: ['tag'] });
    cache.set('a', {});
    expect([cache.has('a'), cache.keys({ tags: ['tag'] })]).toEqual([true, []]);
  });

  it('of a write are replaced by those of the next', () => {
    const cache = testCache();
    cache.set('a', 1, { tags: ['first', 'first'] });
    cache.set('a', 2, { tags: ['second'] });
    expect([cache.keys({ tags: ['first'] }), cache.keys({ tags: ['second'] })]).toEqual([
      [],
      ['a'],
    ]);
  });

  it('do not follow later changes to the array', () => {
    const cache = testCache();
    const tags = ['first'];
    cache.set('a', 1, { tags });
    tags[0] = 'second';
    expect(cache.keys({ tags: ['first'] })).toEqual(['a']);
    cache.delete('a');
    cache.set('a', 2);
    expect(cache.keys({ tags: ['first', 'second'] })).toEqual([]);
  });

  it.each([
    ['deleted', (cache) => cache.delete('a')],
    ['cleared', (cache) => cache.clear()],
    ['evicted', (cache) => cache.set('b', 1)],
    ['expired', () => vi.advanceTimersByTime(100)],
  ])('go when the entry is %s', (_how, remove) => {
    const cache = testCache({ maxEntries: 1, lifetime: 100 });
    cache.set('a', 1, { tags: ['tag'] });
    remove(cache);
    cache.set('a', 2);
    expect(cache.deleteAll({ tags: ['tag'] })).toBe(0);
  });

  it.each([
    ['throws', () => JSON.parse('{')],
    ['returns a bare string', () => 'tag'],
  ])('leave the old value when the option %s', (_how, tags) => {
    const cache = testCache({ tags: (value) => (value === 'old' ? ['old'] : tags()) });
    cache.set('a', 'old');
    expect(() => cache.set('a', 'new')).toThrow();
    expect(cache.entries({ tags: ['old'] })).toEqual([['a', 'old']]);
  });
});
