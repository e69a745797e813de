// @vitest-environment node
import { rootScope } from 'halflife-cache';
import {
  CacheScope,
  Hydrate,
  useCache,
  useCached,
  useCachedMany,
  useCachedSuspense,
  useCacheStats,
  useScope,
} from 'halflife-cache/react';
import { dehydrate } from 'halflife-cache/ssr';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Suspense } from 'react';
import { renderToPipeableStream, renderToStaticMarkup } from 'react-dom/server';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { countingLoader, deferredLoader, testCache } from '../support/cache';
import { label, stateOf, testScope } from '../support/react';

/** Streams a page to its end, and gives its text and the errors that React reported. */
async function stream(element) {
  const errors: string[] = [];
  const html = new PassThrough();
  const { pipe } = renderToPipeableStream(
    <main>
      <Suspense fallback="wait">{element}</Suspense>
    </main>,
    {
      onAllReady: () => pipe(html),
      onError: (error) => void errors.push(error.message),
    },
  );
  const markup = await text(html);
  return { text: markup.replace(/<template.*<\/template>/s, '').replace(/<.*?>/g, ''), errors };
}

const Waits = ({ cache, id = 'a' }) => useCachedSuspense(cache, id).value;
const Shows = ({ cache }) => label(useCached(cache, 'a'));
const within = (scope, element) => <CacheScope scope={scope}>{element}</CacheScope>;

describe('on a server, inside a scope', () => {
  it('useCached shows what was prefetched, and loads nothing itself', async () => {
    const loader = countingLoader();
    const [cache, scope] = [testCache({ load: loader.load }), testScope()];
    const html = () => renderToStaticMarkup(within(scope, <Shows cache={cache} />));
    expect([html(), loader.times]).toEqual(['loading', []]);
    await scope.of(cache).prefetch('a');
    expect(html()).toBe('v1');
    // A stale value is in no state, so the browser could not match it.
    scope.of(cache).invalidate('a');
    expect([html(), loader.times.length]).toEqual(['loading', 1]);
  });

  it('two people who ask for one key at once each see their own', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ name: 'me', load });
    const scopes = ['ann', 'bob'].map((name) => testScope(name));
    const pages = scopes.map((scope) => stream(within(scope, <Waits cache={cache} />)));
    await vi.waitFor(() => expect(calls).toHaveLength(2));
    for (const call of calls.toReversed()) await call.resolve(`for ${call.context.scope.context}`);
    expect((await Promise.all(pages)).map((page) => page.text)).toEqual(['for ann', 'for bob']);
    expect(dehydrate(scopes[0])).toContain('for ann');
    expect([dehydrate(scopes[0]).includes('for bob'), cache.count]).toEqual([false, 0]);
  });

  it('a failure is not retried, and leaves the fallback for the browser', async () => {
    const loader = countingLoader();
    loader.failing = true;
    const page = await stream(
      within(testScope(), <Waits cache={testCache({ load: loader.load })} />),
    );
    expect([page, loader.times.length]).toEqual([{ text: 'wait', errors: ['server down'] }, 1]);
  });

  it.each([{ maxEntries: 1 }, { enabled: false }])(
    'a render with %j does not loop',
    async (options) => {
      const cache = testCache({ load: countingLoader().load, ...options });
      const Both = () => useCachedSuspense(cache, 'a').value + useCachedSuspense(cache, 'b').value;
      expect((await stream(within(testScope(), <Both />))).text).toBe('v1v2');
    },
  );
});

describe('on a server, outside any scope', () => {
  it('no hook reads or writes the root instance', () => {
    const cache = testCache({ name: 'me', load: deferredLoader().load });
    cache.set('a', 'secret');
    const Prying = () => {
      const entry = useCached(cache, 'a');
      const seen = [
        label(entry),
        label(useCachedMany(cache, ['a'])[0]),
        useCacheStats(cache).count,
        useCache(cache).count,
        useScope().of(cache).count,
        useScope() === rootScope,
      ];
      entry.set('written');
      void entry.refresh();
      useCache(cache).set('a', 'written');
      return seen.join();
    };
    for (let request = 0; request < 2; request++) {
      expect(renderToStaticMarkup(<Prying />)).toBe('loading,loading,0,0,0,false');
    }
    expect(cache.entry('a')).toMatchObject({ value: 'secret', refreshing: false });
  });

  it('useCachedSuspense throws an error that names the remedies', async () => {
    const cache = testCache({ name: 'me', load: countingLoader().load });
    cache.set('a', 'secret');
    const page = await stream(<Waits cache={cache} />);
    expect(page).toEqual({
      text: 'wait',
      errors: [expect.stringMatching(/"me".*<CacheScope>.*global/)],
    });
  });

  it('a global cache is shared by all requests, and loaded again once it is stale', async () => {
    const cache = testCache({ load: countingLoader().load, global: true });
    const pages = await Promise.all([
      stream(<Waits cache={cache} />),
      stream(within(testScope(), <Waits cache={cache} />)),
    ]);
    expect(pages.map((page) => page.text)).toEqual(['v1', 'v1']);
    expect(renderToStaticMarkup(<Shows cache={cache} />)).toBe('v1');
    cache.invalidate('a');
    expect((await stream(within(testScope(), <Waits cache={cache} />))).text).toBe('v2');
  });

  it("a global cache's failure is forgotten after a second", async () => {
    const loader = countingLoader();
    const page = <Waits cache={testCache({ load: loader.load, global: true })} />;
    loader.failing = true;
    expect((await stream(page)).errors).toEqual(['server down']);
    loader.failing = false;
    vi.setSystemTime(Date.now() + 1000);
    onTestFinished(() => void vi.useRealTimers());
    expect((await stream(page)).text).toBe('v2');
  });

  it('Hydrate gives its children a private scope that holds the state', async () => {
    const cache = testCache({ name: 'me', load: countingLoader().load });
    const Peeks = () => useCache(cache).peek('a');
    const page = await stream(
      <Hydrate state={stateOf(cache, { a: 'A' })}>
        <Shows cache={cache} />
        <Peeks />
        <Waits cache={cache} id="b" />
      </Hydrate>,
    );
    expect([page, cache.count]).toEqual([{ text: 'AAv1', errors: [] }, 0]);
  });
});
