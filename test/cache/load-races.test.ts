import { describe, expect, it } from 'vitest';
import {
  advance,
  deferredLoader,
  eventLog,
  record,
  settle,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

const KEY = ['user', 1];

function racing(options = {}) {
  const { load, calls } = deferredLoader({ abortable: true });
  const cache = testCache({ load, tags: (value) => [value], ...options });
  return { cache, calls, ask: (options) => track(cache.getOrLoad(KEY, options)) };
}

describe.each([
  ['delete', (cache) => cache.delete(KEY)],
  ['take', (cache) => cache.take(KEY)],
  ['a set of undefined', (cache) => cache.set(KEY, undefined)],
  ['clear', (cache) => cache.clear()],
  ['invalidate', (cache) => cache.invalidate(KEY)],
  ['invalidateAll', (cache) => cache.invalidateAll()],
  ['invalidateAll by prefix', (cache) => cache.invalidateAll({ prefix: ['user'] })],
  ['deleteAll by prefix', (cache) => cache.deleteAll({ prefix: ['user'] })],
  ['invalidateAll by the result’s tag', (cache) => cache.invalidateAll({ tags: ['old'] })],
  ['deleteAll by the result’s tag', (cache) => cache.deleteAll({ tags: ['old'] })],
  ['invalidateAll by the result', (cache) => cache.invalidateAll((_key, value) => value === 'old')],
  ['deleteAll by key test', (cache) => cache.deleteAll((key) => key[1] === 1)],
])('%s during a load', (_call, disturb) => {
  it('gives the starter its result, which is not stored, and loads no more', async () => {
    const { cache, calls, ask } = racing();
    const starter = ask();
    disturb(cache);
    await advance(10);
    await calls[0].resolve('old');
    expect([starter.value, cache.count, calls.length]).toEqual(['old', 0, 1]);
    expect(cache.entry(KEY).status).toBe('empty');
  });

  it('moves all who joined to one new load, which is stored', async () => {
    const { cache, calls, ask } = racing();
    const callers = [ask(), ask(), ask()];
    const seen = record(cache.watchValue(KEY));
    disturb(cache);
    await calls[0].resolve('old');
    await calls[1].resolve('new');
    expect(callers.map(({ value }) => value)).toEqual(['old', 'new', 'new']);
    expect([seen.values, cache.get(KEY), calls.length]).toEqual([['new'], 'new', 2]);
  });

  it('never gives the old result to a caller who comes afterwards', async () => {
    const { cache, calls, ask } = racing();
    ask();
    disturb(cache);
    const later = ask();
    await calls[0].resolve('old');
    await calls[1].resolve('new');
    expect(later.value).toBe('new');
  });

  it('never shows a watcher the first load’s old data', async () => {
    const { cache, calls } = racing();
    const seen = record(cache.watch(KEY));
    disturb(cache);
    await calls[0].resolve('old');
    await calls[1].resolve('new');
    expect(seen.values.map(({ status, value }) => value ?? status)).toEqual(['loading', 'new']);
  });

  it('gives a refresh the value of its own load, which is not stored', async () => {
    const { cache, calls } = racing();
    const refresh = track(cache.refresh(KEY));
    disturb(cache);
    await calls[0].resolve('old');
    expect([refresh.value, cache.count]).toEqual(['old', 0]);
  });
});

describe('a load that was set aside', () => {
  it('does not overwrite the newer load that landed first', async () => {
    const { cache, calls, ask } = racing();
    const [starter, joiner] = [ask(), ask()];
    cache.invalidate(KEY);
    await calls[1].resolve('new');
    expect(starter.status).toBe('pending');
    await calls[0].resolve('old');
    expect([starter.value, joiner.value, cache.get(KEY)]).toEqual(['old', 'new', 'new']);
  });

  it('fails its starter alone', async () => {
    const { cache, calls, ask } = racing({ retry: 0 });
    const [starter, joiner, seen] = [ask(), ask(), record(cache.watch(KEY))];
    cache.clear();
    await calls[0].reject(new Error('signed out'));
    expect([starter.status, joiner.status]).toEqual(['rejected', 'pending']);
    expect(seen.last).toMatchObject({ status: 'loading', failures: 0 });
  });

  it('is followed by a load that may be set aside in its turn', async () => {
    const { cache, calls, ask } = racing();
    const [, joiner] = [ask(), ask()];
    cache.invalidate(KEY);
    cache.invalidate(KEY);
    for (const [index, call] of calls.entries()) await call.resolve(`v${index}`);
    expect([joiner.value, cache.get(KEY)]).toEqual(Array(2).fill(`v${calls.length - 1}`));
  });

  it('moves a joiner on with the loader that the joiner brought', async () => {
    const { cache, calls, ask } = racing({ load: undefined });
    const first = deferredLoader();
    ask({ load: first.load });
    const joiner = ask({ load: async () => 'mine' });
    cache.clear();
    await settle();
    expect([joiner.value, first.calls.length, calls.length]).toEqual(['mine', 1, 0]);
  });

  it('is rejected by dispose rather than left hanging', async () => {
    const { cache, calls, ask } = racing();
    const starter = ask();
    cache.delete(KEY);
    cache.dispose();
    await settle();
    expect([starter.status, calls[0].context.signal.aborted]).toEqual(['rejected', true]);
  });
});

describe('a filter during a load', () => {
  it.each([
    { prefix: ['post'] },
    { tags: ['other'] },
    { where: (_key, value) => value === 'other' },
    { prefix: ['post'], tags: ['value'] },
    { prefix: ['user'], tags: ['value'], where: () => false },
  ])('%o that does not match leaves the load alone', async (filter) => {
    const { cache, calls, ask } = racing();
    const callers = [ask(), ask()];
    cache.invalidateAll(filter);
    await calls[0].resolve('value');
    expect([callers[1].value, cache.get(KEY), calls.length]).toEqual(['value', 'value', 1]);
  });

  it('is remembered as it was given', async () => {
    const { cache, calls, ask } = racing();
    ask();
    const filter = { tags: ['old'] };
    cache.invalidateAll(filter);
    filter.tags[0] = 'other';
    await calls[0].resolve('old');
    expect(cache.has(KEY)).toBe(false);
  });

  it('leaves nobody hanging when it throws on the result', async () => {
    const { cache, calls, ask } = racing();
    const starter = ask();
    cache.invalidateAll((_key, value) => value.missing.name);
    await calls[0].resolve('old');
    expect([starter.status === 'pending', cache.has(KEY)]).toEqual([false, false]);
  });
});

describe('a write during a load', () => {
  it.each([
    ['set', (cache) => cache.set(KEY, 'written')],
    ['add', (cache) => cache.add(KEY, 'written')],
    ['getOrCompute', (cache) => cache.getOrCompute(KEY, () => 'written')],
  ])('by %s wins: all who wait receive it, and the load is aborted', async (_call, write) => {
    const { cache, calls, ask } = racing();
    const callers = [track(cache.refresh(KEY)), ask()];
    const [seen, events] = [record(cache.watch(KEY)), eventLog(cache)];
    write(cache);
    await settle();
    expect(callers.map(({ value }) => value)).toEqual(['written', 'written']);
    expect(seen.last).toMatchObject({ value: 'written', refreshing: false, failures: 0 });
    expect([calls[0].context.signal.aborted, events]).toEqual([true, ['set user,1']]);
  });

  it.each(['resolve', 'reject'])('stays when the load goes on to %s', async (outcome) => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    const refresh = track(cache.refresh('a'));
    cache.set('a', 'B');
    await calls[0][outcome]('A');
    expect(cache.entry('a')).toMatchObject({ value: 'B', error: undefined, failures: 0 });
    expect([refresh.value, calls[0].context.signal.aborted]).toEqual(['B', true]);
  });

  it('that throws leaves the load alone', async () => {
    const { cache, calls, ask } = racing();
    const caller = ask();
    expect(() => cache.set(KEY, 'written', { lifetime: -1 })).toThrow('lifetime');
    await calls[0].resolve('loaded');
    expect(caller.value).toBe('loaded');
  });

  it('that is too large to store still keeps the older load out', async () => {
    const { cache, calls, ask } = racing({ maxEntryBytes: 5, sizeOf: (value) => value.length });
    const caller = ask();
    cache.set(KEY, 'much too large');
    await calls[0].resolve('old');
    expect([cache.get(KEY), caller.status]).toEqual([undefined, 'resolved']);
  });

  it('to a stale value, by update, starts the reload again', async () => {
    const { cache, calls, ask } = racing();
    cache.set(KEY, 'old');
    const seen = record(cache.watch(KEY));
    cache.invalidate(KEY);
    const caller = ask();
    cache.update(KEY, (value) => `${value}!`);
    await calls[0].resolve('before the update');
    expect(seen.last).toMatchObject({ value: 'old!', stale: true, refreshing: true });
    await calls[1].resolve('after the update');
    expect([seen.last.value, caller.value]).toEqual(['after the update', 'after the update']);
  });
});

describe('refresh during a load', () => {
  it('takes its place for all who wait', async () => {
    const { cache, calls, ask } = racing();
    const callers = [ask(), ask(), track(cache.refresh(KEY)), track(cache.refresh(KEY))];
    await calls[2].resolve('third');
    await calls[1].resolve('second');
    await calls[0].resolve('first');
    expect(callers.map(({ value }) => value)).toEqual(Array(4).fill('third'));
    expect(calls.map(({ context }) => context.signal.aborted)).toEqual([true, true, false]);
    expect(cache.get(KEY)).toBe('third');
  });
});
