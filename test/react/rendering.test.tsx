import { act } from '@testing-library/react';
import { skip, useCached } from 'halflife-cache/react';
import { memo, startTransition, Suspense, useLayoutEffect, useState } from 'react';
import { describe, expect, it, vi } from 'vitest';
import { deferredLoader, testCache } from '../support/cache';
import {
  Boundary,
  change,
  expectRenderErrors,
  label,
  pass,
  show,
  showHook,
  withReact,
} from '../support/react';

withReact();

function loadingCache(options = {}) {
  const { load, calls } = deferredLoader<string, unknown>();
  const cache = testCache({ load, retry: 0, ...options });
  cache.set('a', 'A');
  return { cache, calls };
}

/** Shows `useText(choice)`, and suspends for ever on the choice `'stuck'`. */
async function showWithTransition(useText: (choice: string) => unknown) {
  const never = new Promise(() => {});
  let choose;
  const Chooser = () => {
    const [choice, setChoice] = useState('a');
    choose = setChoice;
    const text = useText(choice);
    if (choice === 'stuck') throw never;
    return String(text);
  };
  const page = await show(
    <Suspense>
      <Chooser />
    </Suspense>,
  );
  await change(() => startTransition(() => choose('stuck')));
  return { ...page, choose: (choice: string) => change(() => choose(choice)) };
}

describe('a component renders again', () => {
  it('only when a field that it read has changed', async () => {
    const { cache, calls } = loadingCache();
    const value = showHook(() => useCached(cache, 'a').value).rendered;
    const refreshing = showHook(() => useCached(cache, 'a').refreshing).rendered;
    value.length = refreshing.length = 0;
    await change(() => cache.refresh('a'));
    await pass(5);
    await change(() => calls[0].resolve('A'));
    expect([value, [...new Set(refreshing)]]).toEqual([[], [true, false]]);
  });

  it('never if it only writes, though a late reader finds current fields', () => {
    const { cache } = loadingCache();
    const { result, rendered } = showHook(() => useCached(cache, 'a'));
    rendered.length = 0;
    act(() => void result.current.set('B'));
    expect(rendered).toHaveLength(0);
    expect(result.current.value).toBe('B');
  });

  it('when a memoised child that was handed the entry read the field', async () => {
    const { cache } = loadingCache();
    const Child = memo(({ entry }) => entry.value);
    const Parent = () => <Child entry={useCached(cache, 'a')} />;
    const page = await show(<Parent />);
    await change(() => cache.set('a', 'B'));
    expect(page.text()).toBe('B');
  });

  it('when the key is written between its render and its subscription', async () => {
    const { cache } = loadingCache();
    const { result } = showHook(() => {
      useLayoutEffect(() => void cache.set('a', 'B'), []);
      return useCached(cache, 'a').value;
    });
    expect(result.current).toBe('B');
  });
});

describe('select', () => {
  it('renders nothing for an equal result, and keeps its identity', () => {
    const cache = testCache();
    cache.set('a', { tags: ['x'], visits: 1 });
    const { result, rendered, rerender } = showHook(
      () => useCached(cache, 'a', { select: ({ tags }) => ({ tags: [...tags] }) }).value,
    );
    const first = result.current;
    rendered.length = 0;
    act(() => void cache.set('a', { tags: ['x'], visits: 2 }));
    expect(rendered).toEqual([]);
    rerender();
    expect(result.current).toBe(first);
  });

  it('that depends on a prop keeps its new result through an unrelated render', () => {
    const cache = testCache();
    cache.set('a', ['zero', 'one']);
    const { result, rerender } = showHook(
      ({ at }) => useCached(cache, 'a', { select: (list) => list[at] }).value,
      { at: 0 },
    );
    rerender({ at: 1 });
    expect(result.current).toBe('one');
    rerender({ at: 1 });
    expect(result.current).toBe('one');
  });

  it('runs only for a new value when it is stable, and never without one', async () => {
    const { cache, calls } = loadingCache();
    const select = vi.fn((value) => value.length);
    const { rerender } = showHook(() => ({ ...useCached(cache, 'b', { select }) }));
    expect(select).not.toHaveBeenCalled();
    await change(() => calls[0].resolve('B'));
    await change(() => cache.invalidate('b'));
    rerender();
    expect(select).toHaveBeenCalledTimes(1);
  });

  it('may give undefined, or a new class instance each time, without looping', () => {
    const { cache } = loadingCache();
    const nothing = showHook(() => useCached(cache, 'a', { select: () => undefined }));
    const set = showHook(
      () => useCached(cache, 'a', { select: (value) => new Set([value]) }).value,
    );
    expect(nothing.result.current).toMatchObject({ status: 'ready', value: undefined });
    expect(set.result.current).toEqual(new Set(['A']));
  });

  it('of a render that never commits does not reach the screen', async () => {
    const { cache } = loadingCache();
    const page = await showWithTransition(
      (choice) => useCached(cache, 'a', { select: (value) => `${value} ${choice}` }).value,
    );
    await change(() => cache.set('a', 'B'));
    expect(page.text()).toBe('B a');
  });

  it('that throws reaches the error boundary, and harms no other watcher', async () => {
    expectRenderErrors();
    const { cache } = loadingCache();
    const Picky = () => useCached(cache, 'a', { select: (value) => value.toLowerCase() }).value;
    const Plain = () => label(useCached(cache, 'a'));
    const page = await show(
      <>
        <Boundary>
          <Picky />
        </Boundary>{' '}
        <Plain />
      </>,
    );
    await change(() => cache.set('a', 5));
    expect(page.text()).toMatch(/^caught: .* 5$/);
  });
});

describe('a placeholder', () => {
  it('shows as ready, through select, until the value lands, and is never stored', async () => {
    const { cache, calls } = loadingCache();
    const { result } = showHook(() =>
      useCached(cache, 'b', { placeholder: 'wait', select: (text) => text.length }),
    );
    expect(result.current).toMatchObject({
      status: 'ready',
      value: 4,
      isPlaceholder: true,
      refreshing: true,
    });
    expect(cache.entry('b').status).toBe('loading');
    await change(() => calls[0].resolve('B'));
    expect(result.current).toMatchObject({ value: 1, isPlaceholder: false });
  });

  it('keeps its identity when it is written inline', () => {
    const { cache } = loadingCache();
    const { result, rerender } = showHook(() => useCached(cache, 'b', { placeholder: [] }).value);
    const first = result.current;
    rerender();
    expect(result.current).toBe(first);
  });

  it('does not hide an error', async () => {
    const { cache, calls } = loadingCache();
    const { result } = showHook(() => useCached(cache, 'b', { placeholder: null }));
    expect(result.current).toMatchObject({ status: 'ready', value: null });
    await change(() => calls[0].reject(new Error('down')));
    expect(result.current).toMatchObject({ status: 'error', isPlaceholder: false });
  });
});

describe('keepPrevious', () => {
  function keeping() {
    const { cache, calls } = loadingCache();
    const hook = showHook((key) => useCached(cache, key, { keepPrevious: true }), 'a');
    hook.rerender('b');
    return { ...hook, cache, calls };
  }

  it('shows the last value through several keys, until one lands', async () => {
    const { result, rerender, cache, calls } = keeping();
    rerender('c');
    expect(result.current).toMatchObject({ status: 'ready', value: 'A', isPlaceholder: true });
    expect(cache.keys()).toEqual(['a']);
    await change(() => calls[1].resolve('C'));
    expect(result.current).toMatchObject({ value: 'C', isPlaceholder: false });
  });

  it('does not bring it back when the new key is deleted later', async () => {
    const { result, cache, calls } = keeping();
    await change(() => calls[0].resolve('B'));
    await change(() => cache.delete('b'));
    expect(result.current.status).toBe('loading');
  });

  it('takes it off the screen when the cache is cleared', async () => {
    const { result, rerender, cache } = keeping();
    expect(result.current.value).toBe('A');
    await change(() => cache.clear());
    expect(result.current.status).toBe('loading');
    rerender('c');
    expect(result.current.status).toBe('loading');
  });

  it('forgets it at a skip', () => {
    const { result, rerender } = keeping();
    rerender(skip);
    expect(result.current.status).toBe('empty');
    rerender('c');
    expect(result.current.status).toBe('loading');
  });

  it('does not carry it to another cache', () => {
    const other = testCache({ load: deferredLoader().load });
    const { result, rerender } = showHook(
      (cache) => useCached(cache, 'a', { keepPrevious: true }),
      loadingCache().cache,
    );
    rerender(other);
    expect(result.current.status).toBe('loading');
  });

  it('remembers only what was committed', async () => {
    const { cache } = loadingCache();
    cache.set('stuck', 'never shown');
    const page = await showWithTransition(
      (key) => useCached(cache, key, { keepPrevious: true }).value,
    );
    await page.choose('b');
    expect(page.text()).toBe('A');
  });
});
