import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  DAY,
  deferredLoader,
  HOUR,
  record,
  settle,
  testCache,
  withFakeClock,
} from '../support/cache';

withFakeClock();

async function watching(options = {}) {
  const loader = countingLoader();
  const cache = testCache({ load: loader.load, lifetime: 1000, ...options });
  const seen = record(cache.watch('a'));
  await settle();
  return { cache, seen, times: loader.times };
}

describe('a watched key', () => {
  it('reloads at each half-life, never stale and never back to loading', async () => {
    const { cache, seen, times } = await watching();
    await advance(1600);
    expect(times.map((time) => Math.floor(time / 10) * 10)).toEqual([0, 500, 1000, 1500]);
    expect(seen.values.slice(1).every(({ status, stale }) => status === 'ready' && !stale)).toBe(
      true,
    );
    expect(cache.stats()).toMatchObject({ refreshes: 3, expirations: 0, hits: 0 });
  });

  it('stops reloading when its last watcher leaves', async () => {
    const { seen, times } = await watching();
    seen.stop();
    await advance(HOUR);
    expect([times, vi.getTimerCount()]).toEqual([[0], 0]);
  });

  it('counts its half-life from the latest write', async () => {
    const { cache, times } = await watching();
    await advance(400);
    cache.set('a', 'written');
    await advance(499);
    expect(times).toHaveLength(1);
    await advance(2);
    expect(times).toHaveLength(2);
  });

  it('never reloads a value that never expires', async () => {
    const { times } = await watching({ lifetime: Infinity });
    await advance(400 * DAY);
    expect(times).toEqual([0]);
  });

  it.each([
    ['deleted', (cache) => cache.delete('a'), { status: 'loading' }],
    ['cleared', (cache) => cache.clear(), { status: 'loading' }],
    ['invalidated', (cache) => cache.invalidate('a'), { stale: true, refreshing: true }],
  ])('reloads when it is %s, with no step between', async (_how, spoil, meanwhile) => {
    const { cache, seen } = await watching({ autoRefresh: false });
    seen.values.length = 0;
    spoil(cache);
    await settle();
    expect(seen.values).toMatchObject([meanwhile, { value: 'v2', stale: false }]);
  });

  it('is not reloaded for a watcher with load false, until another wants it', async () => {
    const loader = countingLoader();
    const cache = testCache({ load: loader.load, lifetime: 1000 });
    const quiet = record(cache.watch('a', { load: false }));
    expect(quiet.last.status).toBe('empty');
    cache.set('a', 'written');
    await advance(2000);
    cache.invalidate('a');
    cache.clear();
    expect(loader.times).toEqual([]);
    const eager = record(cache.watch('a'));
    await settle();
    eager.stop();
    await advance(HOUR);
    expect([quiet.last.value, loader.times.length]).toEqual(['v1', 1]);
  });

  it('is not reloaded by a watcher with load false that arrives past half-life', async () => {
    const loader = countingLoader();
    const cache = testCache({ load: loader.load, lifetime: 1000 });
    cache.set('a', 'written');
    await advance(600);
    record(cache.watch('a', { load: false }));
    await settle();
    expect(loader.times).toEqual([]);
  });

  it('does not chase a deadline that the server will not move', async () => {
    const times = [];
    const load = async (_key, { expireAt }) => {
      times.push(Date.now());
      expireAt(new Date(Date.now() < 8000 ? 8000 : 16_000));
      return 'token';
    };
    const { cache } = await watching({ load });
    for (let read = 0; read < 79; read++) {
      await advance(100);
      cache.get('a');
    }
    expect(times).toHaveLength(2);
    await advance(4200);
    expect(times.map((time) => Math.round(time / 1000))).toEqual([0, 4, 8, 12]);
  });

  it('keeps its rhythm after a refresh straight after a load', async () => {
    const { cache, seen } = await watching();
    await cache.refresh('a');
    await advance(2000);
    expect(seen.values.some(({ stale }) => stale)).toBe(false);
  });

  it('takes a shorter deadline from a reload and meets it', async () => {
    const { load, calls } = deferredLoader();
    const { seen } = await watching({ load });
    await calls[0].resolve('long');
    await advance(510);
    calls[1].context.expireIn(100);
    await calls[1].resolve('short');
    await advance(100);
    expect([seen.last.stale, calls.length]).toEqual([true, 3]);
  });
});

describe('with autoRefresh false', () => {
  it('an expired watched key stays stale, whoever reads it', async () => {
    const { cache, seen, times } = await watching({ autoRefresh: false });
    await advance(HOUR);
    cache.get('a');
    await advance(HOUR);
    expect(seen.last).toMatchObject({ value: 'v1', stale: true, refreshing: false });
    expect(times).toEqual([0]);
  });

  it.each([
    ['a new subscriber', (cache) => record(cache.watch('a'))],
    ['invalidate', (cache) => cache.invalidate('a')],
    ['invalidateAll', (cache) => cache.invalidateAll()],
    ['refresh', (cache) => cache.refresh('a')],
  ])('%s reloads it', async (_cause, wake) => {
    const { cache, seen } = await watching({ autoRefresh: false });
    await advance(HOUR);
    wake(cache);
    await settle();
    expect(seen.last).toMatchObject({ value: 'v2', stale: false });
  });

  it('a timer still reloads a key that has nothing left to show', async () => {
    const { times } = await watching({ autoRefresh: false, allowStale: false });
    await advance(2500);
    expect(times).toEqual([0, 1000, 2000]);
  });

  it('a read past half-life still reloads', async () => {
    const { cache, times } = await watching({ autoRefresh: false });
    await advance(600);
    cache.get('a');
    expect(times).toEqual([0, 600]);
  });
});

describe('a reloaded value', () => {
  async function reload(before, after) {
    const cache = testCache({ load: () => after });
    cache.set('a', before);
    const result = await cache.refresh('a');
    expect(cache.get('a')).toBe(result);
    return result;
  }
  const team = () => ({ lead: { born: new Date(5), score: NaN }, list: [{ id: 1 }, { id: 2 }] });

  it('is the same object when wholly equal, with a new deadline and no new value', async () => {
    const { seen, cache } = await watching({ load: async () => team() });
    const values = record(cache.watchValue('a'));
    await advance(600);
    expect(values.values).toHaveLength(1);
    expect(seen.last.value).toBe(values.last);
    expect(seen.last.expiresAt).toBeGreaterThanOrEqual(1500);
  });

  it('keeps each equal part, and changes neither the old value nor the loader’s', async () => {
    const [before, after] = [team(), team()];
    after.list[1].id = 3;
    const loadedLead = after.lead;
    const result = await reload(before, Object.freeze(after));
    expect(result).toEqual(after);
    expect(result.lead).toBe(before.lead);
    expect(result.list[0]).toBe(before.list[0]);
    expect(before).toEqual(team());
    expect(after.lead).toBe(loadedLead);
  });

  it('shares with a stale value too', async () => {
    const { cache, seen } = await watching({ load: async () => team() });
    const before = seen.last.value;
    cache.invalidate('a');
    await settle();
    expect(cache.get('a')).toBe(before);
  });

  const symbol = Symbol('mark');
  it.each([
    [{ a: 1, b: 2 }, { a: 1 }],
    [{ a: 1 }, { a: 1, b: undefined }],
    [{ a: undefined }, { b: undefined }],
    [[1, 2], [1]],
    [[1], [1, undefined]],
    [[], {}],
    [{ 0: 'a', length: 1 }, ['a']],
    [{ a: null }, { a: {} }],
    [{ a: 0 }, { a: -0 }],
    [new Date(1), new Date(2)],
    [new Map([[1, 1]]), new Map([[1, 2]])],
    [{ [symbol]: 1 }, { [symbol]: 2 }],
    [{ same: {}, a: 1 }, { same: {}, a: 2, [symbol]: 2 }], // prettier-ignore
  ])('is never mistaken for a different one: %o, then %o', async (before, after) => {
    expect(await reload(before, after)).toStrictEqual(after);
  });

  it('keeps prototypes', async () => {
    class Point {
      x = 1;
    }
    class List extends Array {}
    const make = (id) => ({
      point: new Point(),
      list: List.from([{}, id]),
      bare: Object.assign(Object.create(null), { id, same: {} }),
    });
    const after = make(2);
    const result = await reload(make(1), after);
    expect(result.point).toBe(after.point);
    expect(result.list).toBeInstanceOf(List);
    expect(Object.getPrototypeOf(result.bare)).toBeNull();
  });

  it('may be cyclic, and its cycles lead to the new data', async () => {
    const make = (id) => {
      const root = { id, same: {}, children: [] };
      root.children.push({ parent: root }, { parent: root });
      return root;
    };
    const result = await reload(make(1), make(2));
    expect(result).toEqual(make(2));
    expect(result.children[1].parent.children[0].parent.id).toBe(2);
  });

  it('is not what a plain write gets: that is stored as given', () => {
    const cache = testCache({ load: team });
    const written = team();
    cache.set('a', team());
    cache.set('a', written);
    expect(cache.get('a')).toBe(written);
  });
});
