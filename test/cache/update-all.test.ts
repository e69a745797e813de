import { updateAll } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { advance, deferredLoader, eventLog, record, SECOND } from '../support/cache';
import { testCache, withFakeClock } from '../support/cache';

withFakeClock();

function lists(options = {}) {
  const { load, calls } = deferredLoader();
  const cache = testCache({ load, ...options });
  cache.set(['todos', 'open'], ['a', 'b']);
  cache.set(['todos', 'done'], ['c']);
  cache.set(['users'], ['a']);
  return { cache, calls };
}

const withoutA = (list) => (list.includes('a') ? list.filter((item) => item !== 'a') : list);

describe('updateAll', () => {
  it('edits what matches, and leaves alone what is returned as it was', () => {
    const { cache } = lists();
    const events = eventLog(cache);
    expect(updateAll(cache, { prefix: ['todos'] }, withoutA)).toBe(1);
    expect([events, cache.get(['todos', 'open'])]).toEqual([['set todos,open'], ['b']]);
  });

  it('is one step, and gives the function each key', () => {
    const { cache } = lists();
    const seen = [];
    const watching = cache
      .watch(['todos', 'open'])
      .subscribe(() => seen.push(cache.get(['users'])));
    updateAll(cache, {}, (_list, key) => key);
    watching.unsubscribe();
    expect(seen).toEqual([['a'], ['users']]);
  });

  it('edits a stale value, which stays stale', () => {
    const { cache } = lists();
    cache.invalidate(['users']);
    expect(updateAll(cache, (key) => key[0] === 'users', withoutA)).toBe(1);
    expect(cache.entry(['users'])).toMatchObject({ value: [], stale: true });
  });

  it('passes over a key with no value, and its load', () => {
    const { cache, calls } = lists();
    record(cache.watch(['new']));
    expect(updateAll(cache, { prefix: ['new'] }, () => ['x'])).toBe(0);
    expect(calls).toHaveLength(1);
  });

  it('does not stand in for a reload', async () => {
    const { cache, calls } = lists();
    void cache.refresh(['users']);
    updateAll(cache, {}, withoutA);
    await calls[0].resolve(['a', 'z']);
    expect(cache.get(['users'])).toEqual([]);
    await advance(SECOND);
    await calls[1].resolve(['z']);
    expect(cache.get(['users'])).toEqual(['z']);
  });

  it('changes nothing if the function throws for one value', () => {
    const { cache } = lists();
    const before = cache.entries();
    const edit = (list) => (list[0] === 'c' ? list.no.such : []);
    expect(() => updateAll(cache, {}, edit)).toThrow(TypeError);
    expect(cache.entries()).toEqual(before);
  });

  it('names what is wrong with its arguments', () => {
    const { cache } = lists({ name: 'lists' });
    expect(() => updateAll(cache, {}, 3)).toThrow('"lists": updateAll needs a function, not 3');
    expect(() => updateAll(cache, { tag: 'a' }, withoutA)).toThrow('a filter is');
    expect(() => updateAll({}, {}, withoutA)).toThrow('Expected a cache');
  });
});
