import { act } from '@testing-library/react';
import { skip, useCached } from 'halflife-cache/react';
import { Suspense } from 'react';
import { describe, expect, it } from 'vitest';
import { countingLoader, deferredLoader, MINUTE, testCache, track } from '../support/cache';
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

const Value = ({ cache, id = 'a' }) => label(useCached(cache, id));

describe('the first render', () => {
  it('has a cached value', () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    cache.set('a', 'A');
    const { rendered } = showHook(() => ({ ...useCached(cache, 'a') }));
    expect(rendered[0]).toMatchObject({ ...cache.entry('a'), value: 'A', isPlaceholder: false });
    expect(calls).toHaveLength(0);
  });

  it('of a missing key is loading, and never empty', async () => {
    const cache = testCache({ load: countingLoader().load });
    const { rendered } = showHook(() => label(useCached(cache, 'a')));
    await pass(0);
    expect([...new Set(rendered)]).toEqual(['loading', 'v1']);
  });

  it('of a stale value shows it as stale and refreshing', async () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 1000 });
    cache.set('a', 'old');
    await pass(1000);
    const { rendered, result } = showHook(() => ({ ...useCached(cache, 'a') }));
    expect(rendered[0]).toMatchObject({ value: 'old', stale: true, refreshing: true });
    await pass(0);
    expect(result.current).toMatchObject({ value: 'v1', stale: false, refreshing: false });
  });

  it.each(['fresh', 'stale', 'missing'])('is the only one for a %s key', (key) => {
    const cache = testCache({ load: deferredLoader().load });
    cache.set('fresh', 'A');
    cache.set('stale', 'B');
    cache.invalidate('stale');
    const { rendered } = showHook(() => ({ ...useCached(cache, key) }));
    expect(rendered).toHaveLength(showHook(() => 0).rendered.length);
  });

  it('starts no load and counts nothing if it never commits', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    const never = new Promise(() => {});
    const Stuck = () => {
      useCached(cache, 'a');
      throw never;
    };
    const page = await show(
      <Suspense fallback="wait">
        <Stuck />
      </Suspense>,
    );
    expect(page.text()).toBe('wait');
    expect(calls).toHaveLength(0);
    expect(cache.stats().misses).toBe(0);
  });
});

describe('a mounted hook', () => {
  it('shares one request with other components and a getOrLoad caller, through StrictMode', async () => {
    const { load, calls } = deferredLoader({ abortable: true });
    const cache = testCache({ load });
    const asked = track(cache.getOrLoad('a'));
    const page = await show(
      <>
        <Value cache={cache} />
        <Value cache={cache} />
      </>,
    );
    await change(() => calls[0].resolve('A'));
    expect([page.text(), asked.value, calls.length]).toEqual(['AA', 'A', 1]);
  });

  it('makes one abortable request through StrictMode, and aborts it on unmount', async () => {
    const { load, calls } = deferredLoader({ abortable: true });
    const page = await show(<Value cache={testCache({ load })} />);
    await pass(10);
    expect(calls.map((call) => call.context.signal.aborted)).toEqual([false]);
    await page.unmount();
    await pass(10);
    expect(calls.map((call) => call.context.signal.aborted)).toEqual([true]);
  });

  it('refreshes at half-life with no spinner, and stops after unmount', async () => {
    const loader = countingLoader();
    const cache = testCache({ load: loader.load, lifetime: 1000 });
    const { rendered, unmount } = showHook(() => label(useCached(cache, 'a')));
    for (const step of [0, 500, 500]) await pass(step);
    unmount();
    await pass(MINUTE);
    expect(rendered.filter((text, at) => text !== rendered[at - 1])).toEqual([
      'loading',
      'v1',
      'v2',
      'v3',
    ]);
    expect(loader.times).toEqual([0, 500, 1000]);
  });

  it('keeps its key from eviction until it unmounts', async () => {
    const cache = testCache({ maxEntries: 1 });
    cache.set('a', 'A');
    const page = await show(<Value cache={cache} />);
    cache.set('b', 'B');
    expect(cache.has('a')).toBe(true);
    await page.unmount();
    expect(cache.count).toBe(1);
  });

  it('shows the error once retries run out, and recovers by refresh', async () => {
    const loader = countingLoader();
    loader.failing = true;
    const cache = testCache({ load: loader.load, retry: 1, retryDelay: 100 });
    const { result } = showHook(() => useCached(cache, 'a'));
    await pass(0);
    expect(result.current).toMatchObject({ status: 'loading', failures: 1 });
    await pass(100);
    expect(result.current).toMatchObject({ status: 'error', error: loader.error });
    await change(() => result.current.refresh());
    loader.failing = false;
    await change(() => result.current.refresh());
    expect(result.current).toMatchObject({ status: 'ready', error: undefined });
  });

  it('is shared state when there is no loader', async () => {
    const cache = testCache<string, string>();
    const page = await show(<Value cache={cache} />);
    const { result } = showHook(() => useCached(cache, 'a'));
    expect(page.text()).toBe('empty');
    act(() => void result.current.set('dark'));
    expect([page.text(), cache.get('a')]).toEqual(['dark', 'dark']);
    act(() => void result.current.set(undefined));
    expect(page.text()).toBe('empty');
  });

  it('with load: false follows the key and never loads it', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    const { result, rerender } = showHook((load) => label(useCached(cache, 'a', { load })), false);
    expect(result.current).toBe('empty');
    act(() => void cache.set('a', 'A'));
    expect(result.current).toBe('A');
    await change(() => cache.delete('a'));
    expect(calls).toHaveLength(0);
    rerender(true);
    expect([result.current, calls.length]).toEqual(['loading', 1]);
  });

  it('is empty once its cache is disposed', async () => {
    const cache = testCache({ load: countingLoader().load });
    const page = await show(<Value cache={cache} />);
    await pass(0);
    await change(() => cache.dispose());
    expect(page.text()).toBe('empty');
    expect((await show(<Value cache={cache} />)).text()).toBe('empty');
  });

  it('makes no request when the user clicks in and out of an iframe', async () => {
    const loader = countingLoader();
    await show(<Value cache={testCache({ load: loader.load, refreshOnFocus: true })} />);
    await pass(10_000);
    for (const type of ['blur', 'focus']) await change(() => window.dispatchEvent(new Event(type)));
    expect(loader.times).toHaveLength(1);
  });

  it('settles on the error when a parent hides a child on the same key while it loads', async () => {
    const loader = countingLoader();
    loader.failing = true;
    const cache = testCache({ load: loader.load, retry: 0 });
    const Parent = () =>
      useCached(cache, 'a').status === 'loading' ? 'spinner' : <Value cache={cache} />;
    const page = await show(<Parent />);
    for (let round = 0; round < 4; round++) await pass(MINUTE);
    expect([page.text(), loader.times.length]).toEqual(['error', 1]);
  });
});

describe('keys', () => {
  it('that are written inline cause no new subscription, and keep set and refresh', () => {
    const cache = testCache();
    cache.set(['todos', { page: 1 }], 'A');
    const { result, rerender } = showHook(() =>
      useCached(cache, ['todos', { page: 1 }], { select: (value) => value }),
    );
    const [first, { hits }] = [result.current, cache.stats()];
    rerender();
    expect(cache.stats().hits).toBe(hits);
    expect(result.current).toBe(first);
    act(() => void first.set('B'));
    expect(result.current).toMatchObject({ value: 'B', set: first.set, refresh: first.refresh });
  });

  it('that change never show the old value under the new key', () => {
    const cache = testCache();
    const keys = [1, '1', [1], '[1;]', '\0[1;]', 1n, undefined, null];
    keys.forEach((key, index) => cache.set(key, index));
    const { rendered, rerender } = showHook(
      (index) => [index, useCached(cache, keys[index]).value],
      0,
    );
    keys.forEach((_, index) => rerender(index));
    rerender(2);
    rerender(4);
    expect(rendered.filter(([index, value]) => index !== value)).toEqual([]);
  });

  it('that are flat arrays are told apart by every part, even when changed in place', () => {
    const cache = testCache();
    cache.set(['user', 2], 'two');
    cache.set(['user', 2, undefined], 'longer');
    const key = ['user', 1];
    const { result, rerender } = showHook((given) => useCached(cache, given), key);
    const { set } = result.current;
    rerender(['user', 1]);
    expect(result.current.set).toBe(set);
    key[1] = 2;
    rerender(key);
    expect(result.current.value).toBe('two');
    rerender(['user', 2, undefined]);
    expect(result.current.value).toBe('longer');
  });

  it('that have a hole are told apart from those that fill it', () => {
    const cache = testCache();
    cache.set([undefined, 2], 'hole');
    cache.set(['user', 2], 'filled');
    const sparse = Object.assign([], { 1: 2 });
    const { result, rerender } = showHook((given) => useCached(cache, given), sparse);
    expect(result.current.value).toBe('hole');
    rerender(['user', 2]);
    expect(result.current.value).toBe('filled');
  });

  it('are compared by hash where there is one', () => {
    class Id {
      constructor(readonly id: number) {}
    }
    const cache = testCache<Id, string>({ hash: (key) => key.id });
    cache.set(new Id(1), 'A');
    const { result, rerender } = showHook(() => useCached(cache, new Id(1)));
    const { set } = result.current;
    rerender();
    expect(result.current).toMatchObject({ value: 'A', set });
  });

  it('are copied, so changing one afterwards does not redirect set', () => {
    const cache = testCache();
    const key = { page: 1 };
    const { result } = showHook(() => useCached(cache, key));
    key.page = 2;
    act(() => void result.current.set('A'));
    expect(cache.keys()).toEqual([{ page: 1 }]);
  });

  it('can be skipped, which is empty and does nothing', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    const { result, rerender } = showHook(
      (key) => useCached(cache, key, { placeholder: 'P' }),
      skip,
    );
    expect(result.current).toMatchObject({ status: 'empty', value: undefined });
    expect([result.current.set('A'), await result.current.refresh()]).toEqual([false, undefined]);
    expect([calls.length, cache.count]).toEqual([0, 0]);
    rerender('a');
    expect(calls).toHaveLength(1);
  });
});

it.each([
  [(cache) => [cache, { at: () => 1 }], /Cache "users": key\.at is a function/],
  [(cache) => [cache, 1, { keepPrevius: true }], /"users": unknown option "keepPrevius"/],
  [(cache) => [cache, 1, { select: 'name' }], /select must be a function/],
  [() => [undefined, 1], /Expected a cache made by createCache/],
  [() => [undefined, skip], /Expected a cache made by createCache/],
])('refuses bad input with an error that names it (%#)', (argumentsFor, message) => {
  expectRenderErrors();
  const given = argumentsFor(testCache({ name: 'users' }));
  expect(() => showHook(() => useCached(...given))).toThrow(message);
});
