import { act } from '@testing-library/react';
import { pagedLoader } from 'halflife-cache';
import { skip, useCachedMany, useCachedPages } from 'halflife-cache/react';
import { Suspense } from 'react';
import { describe, expect, it } from 'vitest';
import { deferredLoader, testCache, track } from '../support/cache';
import {
  change,
  expectRenderErrors,
  label,
  pass,
  show,
  showHook,
  withReact,
} from '../support/react';

withReact();

describe('useCachedMany', () => {
  function many(keys: unknown[], options?, cacheOptions?) {
    const { load, calls } = deferredLoader({ abortable: true });
    const cache = testCache({ load, retry: 0, ...cacheOptions });
    const hook = showHook((list) => useCachedMany(cache, [...list], options), keys);
    return { ...hook, cache, calls, labels: () => hook.result.current.map(label) };
  }

  it('loads its keys in parallel, once each, and gives their entries in order', async () => {
    const { calls, labels } = many(['a', 'b', skip, 'a', 'c']);
    expect(calls.map((call) => call.key)).toEqual(['a', 'b', 'c']);
    await change(() => calls[1].reject(new Error('down')));
    await change(() => calls[0].resolve('A'));
    expect(labels()).toEqual(['A', 'error', 'empty', 'A', 'loading']);
  });

  it('leaves the keys that stay alone when the list changes, and lets go of the rest', async () => {
    const { calls, labels, rerender, unmount } = many(['a', 'b', 'c']);
    await change(() => calls[1].reject(new Error('down')));
    rerender(['d', 'c', 'b']);
    await pass(1);
    const running = () =>
      calls.filter((call) => !call.context.signal.aborted).map((call) => call.key);
    expect([labels(), running()]).toEqual([
      ['loading', 'loading', 'error'],
      ['b', 'c', 'd'],
    ]);
    unmount();
    await pass(1);
    expect(running()).toEqual(['b']);
  });

  it('gives the same array until a field that was read changes', () => {
    const { cache, result, rerender, labels } = many(['a', 'b']);
    labels();
    const first = result.current;
    rerender(['a', 'b']);
    expect(result.current).toBe(first);
    act(() => void cache.set('b', 'B'));
    expect(result.current).not.toBe(first);
    expect(result.current[0]).toBe(first[0]);
  });

  it('takes select, placeholder and keepPrevious, the last by position', async () => {
    const options = { select: (text) => text + '!', placeholder: '?', keepPrevious: true };
    const { calls, labels, rerender } = many(['a'], options);
    await change(() => calls[0].resolve('A'));
    rerender(['b', 'c']);
    expect(labels()).toEqual(['A!', '?!']);
  });

  it('loads nothing with load: false, for no keys, or in a render that never commits', async () => {
    const { cache, calls, labels } = many(['a'], { load: false });
    const never = new Promise(() => {});
    const Stuck = () => {
      useCachedMany(cache, ['b']);
      throw never;
    };
    await show(
      <Suspense>
        <Stuck />
      </Suspense>,
    );
    expect([labels(), many([]).labels(), calls]).toEqual([['empty'], [], []]);
  });

  it('looks at its keys a few times, not once for each, when all change together', () => {
    const keys = Array.from({ length: 200 }, (_, index) => index);
    const { cache, labels } = many(keys);
    const { now } = Date;
    let looks = 0;
    Date.now = () => (looks++, now());
    act(() => cache.batch(() => keys.forEach((key) => cache.set(key, 'new'))));
    Date.now = now;
    expect(new Set(labels())).toEqual(new Set(['new']));
    expect(looks).toBeLessThan(keys.length * 30);
  });

  it('refuses keys that are not an array', () => {
    expectRenderErrors();
    const cache = testCache({ name: 'users' });
    expect(() => showHook(() => useCachedMany(cache, 'ab'))).toThrow(/"users": .*array of keys/);
  });
});

describe('useCachedPages', () => {
  async function feed() {
    const { load, calls } = deferredLoader<number, number>();
    const cache = testCache({
      load: pagedLoader({
        first: 1,
        load: (_key, cursor, context) => load(cursor, context),
        next: (page) => (page < 2 ? page + 1 : null),
        previous: (page) => (page > 0 ? page - 1 : null),
      }),
    });
    const hook = showHook((key) => useCachedPages(cache, key), 'feed');
    const answer = () => change(() => calls.at(-1).resolve(calls.at(-1).key));
    await answer();
    return { ...hook, calls, answer };
  }

  it('adds pages at both ends, and says when it is doing so', async () => {
    const { result, answer, calls } = await feed();
    const { loadMore, loadEarlier } = result.current;
    expect(result.current).toMatchObject({ value: { pages: [1] }, loadingMore: false });
    await change(() => (loadMore(), loadMore()));
    expect(result.current.loadingMore).toBe(true);
    await answer();
    await change(loadEarlier);
    await answer();
    expect(result.current).toMatchObject({ loadMore, loadEarlier, loadingMore: false });
    expect(result.current.value).toMatchObject({ pages: [0, 1, 2], hasMore: false });
    expect(calls).toHaveLength(3);
  });

  it('keeps its pages when one more fails, and rejects the promise', async () => {
    const { result, calls } = await feed();
    let asked;
    await change(() => (result.current.loadMore(), (asked = track(result.current.loadMore()))));
    await change(() => calls[1].reject(new Error('down')));
    expect(result.current).toMatchObject({ value: { pages: [1] }, loadingMore: false });
    expect(asked.status).toBe('rejected');
  });

  it('does not carry loadingMore to another key, and does nothing when skipped', async () => {
    const { result, rerender, calls } = await feed();
    await change(result.current.loadMore);
    rerender(skip);
    await change(result.current.loadMore);
    expect(result.current).toMatchObject({ status: 'empty', loadingMore: false });
    expect(calls).toHaveLength(2);
  });
});
