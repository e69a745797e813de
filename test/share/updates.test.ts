import { describe, expect, it } from 'vitest';
import { advance, SECOND, throwing, withFakeClock } from '../support/cache.js';
import { fakeOrigin, finish, valuesOf } from './origin.js';

withFakeClock();

const addOne = (count = 0) => count + 1;

describe('update is atomic', () => {
  it('though every lock is granted long before the last holder’s message arrives', async () => {
    const tabs = await fakeOrigin({ delay: () => 80 }).openMany(4);
    const calls = tabs.flatMap((tab) => Array.from({ length: 25 }, () => tab.update('n', addOne)));
    const results = await finish(Promise.all(calls));
    await advance(SECOND);
    expect(new Set(results).size).toBe(100);
    expect(valuesOf(tabs, 'n')).toEqual([100, 100, 100, 100]);
  });

  it('though the last holder was closed with its message on the way', async () => {
    const [a, b] = await fakeOrigin({ delay: () => 200 }).openMany(2);
    b.cache.set('n', 1);
    await advance(SECOND);
    await finish(a.update('n', addOne));
    a.crash();
    expect(await finish(b.update('n', addOne))).toBe(3);
  });

  it('in a tab that has only just opened', async () => {
    const origin = fakeOrigin({ delay: () => 800 });
    (await origin.open()).cache.set('n', 41);
    expect(await finish((await origin.start()).update('n', addOne))).toBe(42);
  });

  it('in a tab that has evicted the key', async () => {
    const [a, b] = await fakeOrigin().openMany(2);
    await finish(a.update('n', addOne));
    await advance(SECOND);
    b.cache.shrink({ entries: 0 });
    expect(await finish(b.update('n', addOne))).toBe(2);
  });

  it('and needs no answer from a peer that hangs', async () => {
    const [a, b] = await fakeOrigin().openMany(2);
    await finish(a.update('n', addOne));
    a.hang();
    const start = Date.now();
    expect(await finish(b.update('n', addOne))).toBe(2);
    expect(Date.now() - start).toBeLessThan(100);
  });

  it.each([0, 1, 2, 3])('when its page is frozen %i ms into it', async (time) => {
    const tabs = await fakeOrigin().openMany(2);
    const frozen = tabs[0].update('n', addOne);
    await advance(time);
    tabs[0].fire('freeze');
    tabs[0].hang();
    await finish(tabs[1].update('n', addOne));
    tabs[0].unhang();
    tabs[0].fire('resume');
    await finish(frozen);
    await advance(SECOND);
    expect(valuesOf(tabs, 'n')).toEqual([2, 2]);
  });
});

describe('update rejects, and changes nothing,', () => {
  it('when its function throws; the next one goes on', async () => {
    const [a, b] = await fakeOrigin().openMany(2);
    await expect(finish(a.update('n', throwing(new Error('bad'))))).rejects.toThrow('bad');
    expect(await finish(b.update('n', addOne))).toBe(1);
  });

  it('when the only peer that knows the value never answers', async () => {
    const origin = fakeOrigin();
    const a = await origin.open();
    a.cache.set('n', 41);
    await advance(SECOND);
    a.hang();
    const b = await origin.open();
    await expect(finish(b.update('n', addOne))).rejects.toThrow(/does not answer.*"n"/);
    a.unhang();
    expect(await finish(b.update('n', addOne))).toBe(42);
  });

  it('when the cache is cleared before its turn', async () => {
    const { cache, update } = await fakeOrigin().open();
    const result = update('n', addOne);
    cache.clear();
    await expect(finish(result)).rejects.toMatchObject({ name: 'AbortError' });
    expect(cache.count).toBe(0);
  });

  it.each([0, 1])('when sharing stops %i ms into it', async (time) => {
    const { stop, update } = await fakeOrigin().open();
    const result = update('n', addOne);
    await advance(time);
    stop();
    await expect(finish(result)).rejects.toThrow(/no longer shared/);
  });

  it('where there are no locks', async () => {
    const { update } = await fakeOrigin({ locks: false }).open();
    await expect(update('n', addOne)).rejects.toThrow(/"notes".*needs Web Locks/);
  });

  it('for a bad key or function', async () => {
    const { update } = await fakeOrigin().open();
    await expect(update('n', 1)).rejects.toThrow(/needs a function/);
    await expect(update(Symbol(), addOne)).rejects.toThrow(/key is a symbol/);
  });
});
