import { act } from '@testing-library/react';
import { useCached, useCacheEvents, useCacheStats, useLoadCount } from 'halflife-cache/react';
import { Suspense, useEffect, useState } from 'react';
import { describe, expect, it } from 'vitest';
import { testCache } from '../support/cache';
import { change, pass, show, showHook, withReact } from '../support/react';
import { readingHooks, served } from '../support/react-widgets';

withReact();

// `withReact` fails a test in which React warns.
describe.each([
  ['prefetch', (cache) => cache.prefetch('a')],
  ['getOrLoad', (cache) => cache.getOrLoad('a').catch(() => {})],
  ['refresh', (cache) => cache.refresh('a')],
  ['invalidate', (cache) => cache.invalidate('a')],
])('%s in a render', (_, call) => {
  async function calledBeside(useWatcher) {
    const { cache, server } = served({ lifetime: 100, autoRefresh: false });
    cache.set('a', 'old');
    const Watcher = () => <p>{String(useWatcher(cache))}</p>;
    const Caller = () => (useState(() => server.times.length || void call(cache)), null);
    const watcher = (
      <Suspense key="watcher">
        <Watcher />
      </Suspense>
    );
    const page = await show([watcher]);
    await pass(200);
    await page.update([watcher, <Caller key="caller" />]);
    return page;
  }

  it.each(readingHooks)('reaches a mounted %s after it', async (_, useHook) => {
    const page = await calledBeside((cache) => useHook(cache, 'a').refreshing);
    expect(page.text()).toBe('true');
  });

  it('reaches the hooks for figures and events after it', async () => {
    const page = await calledBeside(function useFigures(cache) {
      const [, setEvent] = useState();
      useCacheEvents(cache, setEvent);
      useCached(cache, 'a');
      return [useLoadCount(), useCacheStats(cache).count];
    });
    expect(page.text()).toBe('1,1');
  });
});

describe.each(readingHooks)('a frozen result of %s', (_, useHook) => {
  it('is replaced at the next change, and not before', () => {
    const { cache } = served();
    cache.set('a', 'A');
    const { result, rerender } = showHook(() =>
      Object.freeze(useHook(cache, 'a', { select: (text) => text })),
    );
    const first = result.current;
    rerender();
    expect(result.current).toBe(first);
    act(() => void cache.set('a', 'B'));
    expect([first.value, result.current.value]).toEqual(['A', 'B']);
    act(() => void cache.refresh('a'));
    expect(result.current.refreshing).toBe(true);
  });
});

describe.each(readingHooks)('an inline select in %s', (_, useHook) => {
  it.each([
    ['a Map', (rows) => new Map(rows.map((row) => [row.id, { ...row }]))],
    ['a Set', (rows) => new Set(rows.map((row) => row.id))],
    ['a Map in an object', (rows) => ({ byId: new Map(rows.map((row) => [row.id, row])) })],
  ])('keeps the identity of %s, so an effect does not loop', async (_, pick) => {
    const cache = testCache();
    cache.set('a', [{ id: 1 }, { id: 2 }]);
    const { result } = showHook(() => {
      const { value } = useHook(cache, 'a', { select: (rows) => pick(rows) });
      const [seen, setSeen] = useState([]);
      useEffect(() => setSeen((seen) => (seen.length < 9 ? [...seen, value] : seen)), [value]);
      return new Set(seen);
    });
    await change(() => cache.set('a', [{ id: 1 }, { id: 2 }]));
    expect(result.current.size).toBe(1);
    await change(() => cache.set('a', [{ id: 1 }]));
    expect([...result.current][1]).toEqual(pick([{ id: 1 }]));
  });
});
