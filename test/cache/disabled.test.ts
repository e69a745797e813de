import { describe, expect, it } from 'vitest';
import { countingLoader, eventLog, testCache } from '../support/cache';

describe('a disabled cache', () => {
  it('stores nothing and says so', () => {
    const cache = testCache({ enabled: false });
    const events = eventLog(cache);
    expect([cache.set('a', 1), cache.add('a', 1)]).toEqual([false, false]);
    expect([cache.update('a', () => 2), cache.getOrCompute('a', () => 3)]).toEqual([2, 3]);
    expect([cache.count, events]).toEqual([0, []]);
  });

  it('misses on every read, and has its values again once enabled', () => {
    const cache = testCache();
    cache.set('a', 1);
    cache.configure({ enabled: false });
    expect([cache.get('a'), cache.peek('a')]).toEqual([undefined, undefined]);
    expect([cache.has('a'), cache.keys()]).toEqual([false, []]);
    expect(cache.stats()).toMatchObject({ hits: 0, misses: 1 });
    cache.configure({ enabled: true });
    expect(cache.get('a')).toBe(1);
  });

  it('drops the old value of a key that is set', () => {
    const cache = testCache();
    cache.set('a', 'old');
    cache.configure({ enabled: false });
    cache.set('a', 'new');
    cache.configure({ enabled: true });
    expect(cache.get('a')).toBeUndefined();
  });

  it('loads for each caller, and passes over a value stored earlier', async () => {
    const cache = testCache({ load: countingLoader().load });
    cache.set('a', 'stored');
    cache.configure({ enabled: false });
    expect([await cache.getOrLoad('a'), await cache.getOrLoad('a')]).toEqual(['v1', 'v2']);
  });
});
