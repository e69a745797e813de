import { act } from '@testing-library/react';
import { rootScope } from 'halflife-cache';
import {
  CacheScope,
  useCache,
  useCached,
  useCachedMany,
  useCacheEvents,
  useCacheStats,
  useScope,
} from 'halflife-cache/react';
import { describe, expect, it, vi } from 'vitest';
import { testCache } from '../support/cache';
import {
  Boundary,
  expectRenderErrors,
  label,
  pass,
  show,
  showHook,
  testScope,
  withReact,
} from '../support/react';

withReact();

describe('scopes', () => {
  const greetings = (options?) =>
    testCache({ load: async (_key, { scope }) => `${scope.context ?? 'root'};`, ...options });
  const Greeting = ({ cache }) => label(useCached(cache, 'a', { keepPrevious: true }));

  it('default to the root', () => {
    const cache = testCache();
    const { result } = showHook(() => [useScope(), useCache(cache)]);
    expect(result.current[0]).toBe(rootScope);
    expect(result.current[1]).toBe(cache);
  });

  it('give hooks their own instance of a cache, unless it is global', () => {
    const [scope, own, shared] = [testScope(), testCache(), testCache({ global: true })];
    scope.of(own).set('a', 'scoped');
    const { result } = showHook(
      () => [useScope(), useCache(own), useCache(shared), useCachedMany(own, ['a'])[0].value],
      undefined,
      scope,
    );
    [scope, scope.of(own), shared, 'scoped'].forEach((expected, at) =>
      expect(result.current[at]).toBe(expected),
    );
  });

  it('nest, and the nearest counts', async () => {
    const greeting = <Greeting cache={greetings()} />;
    const page = await show(
      <>
        {greeting}
        <CacheScope scope={testScope('outer')}>
          {greeting}
          <CacheScope scope={testScope('inner')}>{greeting}</CacheScope>
        </CacheScope>
      </>,
    );
    await pass(0);
    expect(page.text()).toBe('root;outer;inner;');
  });

  it('can be swapped, and keepPrevious shows nothing of the old one', async () => {
    const cache = greetings({ load: () => new Promise(() => {}) });
    const within = (scope) => (
      <CacheScope scope={scope}>
        <Greeting cache={cache} />
      </CacheScope>
    );
    const first = testScope();
    first.of(cache).set('a', 'private');
    const page = await show(within(first));
    expect(page.text()).toBe('private');
    await page.update(within(testScope()));
    expect(page.text()).toBe('loading');
  });

  it('must be scopes', async () => {
    expectRenderErrors();
    const page = await show(
      <Boundary>
        <CacheScope scope={undefined} />
      </Boundary>,
    );
    expect(page.text()).toMatch(/scope made by createScope, not undefined/);
  });
});

describe('useCacheStats', () => {
  it('follows events at once and plain reads soon after', async () => {
    const cache = testCache({ maxEntries: 1 });
    const { result } = showHook(() => useCacheStats(cache));
    act(() => ['a', 'b'].forEach((key) => cache.set(key, 1)));
    expect(result.current).toMatchObject({ count: 1, evictions: 1 });
    cache.get('a');
    cache.get('b');
    await pass(250);
    expect(result.current).toEqual({ ...cache.stats(), hitRate: 0.5, count: 1, bytes: 0 });
  });

  it('renders nothing while the figures stand still, and leaves no timer', async () => {
    const cache = testCache();
    const { rendered, unmount } = showHook(() => useCacheStats(cache));
    rendered.length = 0;
    await pass(1000);
    unmount();
    expect([rendered, vi.getTimerCount()]).toEqual([[], 0]);
  });

  it('does not loop in a component that reads the cache as it renders', () => {
    const cache = testCache();
    const { rendered } = showHook(() => [useCacheStats(cache), cache.get('a')]);
    expect(rendered.length).toBeLessThan(10);
  });
});

describe('useCacheEvents', () => {
  it("gives each event of the scope's instance to the latest handler once, until unmount", () => {
    const [scope, cache] = [testScope(), testCache()];
    const heard: string[] = [];
    const { rerender, unmount } = showHook(
      (name) => useCacheEvents(cache, ({ type }) => heard.push(`${name} ${type}`)),
      'first',
      scope,
    );
    cache.set('root', 1);
    scope.of(cache).set('a', 1);
    rerender('second');
    scope.of(cache).delete('a');
    unmount();
    scope.of(cache).clear();
    expect(heard).toEqual(['first set', 'second delete']);
  });

  it('needs a handler', () => {
    expectRenderErrors();
    const cache = testCache();
    expect(() => showHook(() => useCacheEvents(cache, undefined))).toThrow(/needs a function/);
  });
});
