import { HttpError, httpLoader, pagedLoader, rootScope } from 'halflife-cache';
import { useCached, useCachedPages } from 'halflife-cache/react';
import { useEffect } from 'react';
import { describe, expect, it } from 'vitest';
import { fakeEnvironment, SECOND, testCache } from '../support/cache';
import { change, pass, show, showHook, withReact } from '../support/react';
import { live, Reader, served } from '../support/react-widgets';

withReact();

const refusal = (status: number, headers = {}) =>
  new HttpError(new Response(null, { status, headers }));
const delay = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

describe('requests stay at a trickle', () => {
  it('when a parent hides a child on the same key while it refreshes what is never fresh', async () => {
    let requests = 0;
    const fetch = async () => {
      requests++;
      await delay(50);
      return Response.json('news', { headers: { 'cache-control': 'max-age=0' } });
    };
    const load = httpLoader(() => 'http://127.0.0.1/news', { fetch, cacheHeaders: true });
    const cache = testCache({ load });
    const Parent = () => {
      const { status, refreshing } = useCached(cache, 'a');
      return status === 'loading' || refreshing ? 'spinner' : <Reader cache={cache} />;
    };
    await show(<Parent />);
    await live(5 * SECOND, 25);
    expect(requests).toBeGreaterThan(0);
    expect(requests).toBeLessThanOrEqual(10);
  });

  it('when an effect answers each 401 with a clear', async () => {
    const { cache, server } = served();
    server.error = refusal(401);
    showHook(() => {
      const { error } = useCached(cache, 'a');
      useEffect(() => void (error && rootScope.clear()), [error]);
    });
    await live(10 * SECOND, 25);
    expect(server.times.length).toBeGreaterThan(5);
    expect(server.times.length).toBeLessThanOrEqual(10);
  });

  it('when a component remounts during a Retry-After', async () => {
    const { cache, server } = served({ retry: 3 });
    server.error = refusal(429, { 'retry-after': '30' });
    const page = await show(<Reader cache={cache} />);
    for (let remount = 0; remount < 2; remount++) {
      await pass(SECOND);
      await page.update(null);
      await pass(SECOND);
      await page.update(<Reader cache={cache} />);
    }
    server.error = undefined;
    await pass(25 * SECOND);
    expect(server.times).toEqual([0]);
    await pass(5 * SECOND);
    expect(page.text()).toBe('v2');
  });
});

it('a mounted key whose retries ran out catches up', async () => {
  const { cache, server } = served({ lifetime: 10 * SECOND, retry: 3 });
  server.error = refusal(503);
  const page = await show(<Reader cache={cache} />);
  await pass(30 * SECOND);
  expect(page.text()).toBe('error');
  server.error = undefined;
  await pass(15 * SECOND);
  expect(page.text()).toMatch(/^v\d+$/);
});

it.each([{ placeholder: 'soon' }, { keepPrevious: true }])(
  'a stand-in is not refreshing while its retry waits for the network (%j)',
  async (options) => {
    const { environment, disconnect } = fakeEnvironment();
    const { cache, server } = served({ environment, retry: 3 });
    cache.set('a', 'A');
    server.error = new TypeError('Failed to fetch');
    disconnect();
    const { result, rerender } = showHook((key) => ({ ...useCached(cache, key, options) }), 'a');
    rerender('b');
    expect(result.current).toMatchObject({ isPlaceholder: true, refreshing: true });
    await pass(20);
    expect(result.current).toMatchObject({ isPlaceholder: true, paused: true, refreshing: false });
  },
);

describe('useCachedPages', () => {
  function feed() {
    const server = { requests: 0, error: refusal(503) as unknown };
    const load = async (_key, page) => {
      server.requests++;
      await delay(50);
      if (page && server.error) throw server.error;
      return page;
    };
    const next = (page) => (page < 3 ? page + 1 : null);
    return { server, cache: testCache({ load: pagedLoader({ first: 0, load, next }) }) };
  }

  it('slows down an effect that keeps asking for a failing page', async () => {
    const { cache, server } = feed();
    const { result } = showHook(() => {
      const { value, loadMore, loadingMore, pageError } = useCachedPages(cache, 'feed');
      useEffect(() => {
        if (value?.hasMore && !loadingMore) void loadMore();
      }, [value, loadingMore, loadMore]);
      return { pages: value?.pages, pageError };
    });
    await live(10 * SECOND, 50);
    expect(result.current).toEqual({ pages: [0], pageError: server.error });
    expect(server.requests).toBeLessThanOrEqual(10);
    server.error = undefined;
    await live(20 * SECOND, SECOND);
    expect(result.current).toEqual({ pages: [0, 1, 2, 3], pageError: undefined });
  });

  async function failedPage() {
    const { cache, server } = feed();
    const hook = showHook((key) => ({ ...useCachedPages(cache, key) }), 'feed');
    await pass(50);
    await change(hook.result.current.loadMore);
    await pass(50);
    expect(hook.result.current).toMatchObject({ pageError: server.error, error: undefined });
    return { ...hook, cache, server };
  }

  it('keeps pageError through the next call, until that succeeds', async () => {
    const { result, server } = await failedPage();
    const { error } = server;
    server.error = undefined;
    await change(result.current.loadMore);
    expect(result.current).toMatchObject({ pageError: error, loadingMore: true });
    await pass(50);
    expect(result.current).toMatchObject({ pageError: undefined, loadingMore: false });
  });

  it('does not carry pageError to another key', async () => {
    const { result, rerender } = await failedPage();
    rerender('other');
    expect(result.current.pageError).toBeUndefined();
  });

  it('drops pageError at a clear', async () => {
    const { result, cache } = await failedPage();
    await change(() => cache.clear());
    expect(result.current.pageError).toBeUndefined();
  });

  it('keeps its functions and loadingMore under inline options', async () => {
    const { cache, server } = feed();
    server.error = undefined;
    const { result, rerender } = showHook((key) => {
      const select = (value) => value.pages.join();
      return { ...useCachedPages(cache, key, { select, keepPrevious: true }) };
    }, 'feed');
    const { loadMore } = result.current;
    await pass(50);
    await change(loadMore);
    rerender('feed');
    expect(result.current).toMatchObject({ value: '0', loadingMore: true, loadMore });
    await pass(50);
    rerender('other');
    expect(result.current).toMatchObject({ value: '0,1', isPlaceholder: true });
  });
});
