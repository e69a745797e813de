import {
  CacheScope,
  Hydrate,
  useCached,
  useCachedMany,
  useCachedSuspense,
  useCacheEvents,
  useCacheStats,
} from 'halflife-cache/react';
import { dehydrate, hydrate } from 'halflife-cache/ssr';
import { lazy, startTransition, Suspense, useLayoutEffect, useState } from 'react';
import { describe, expect, it } from 'vitest';
import { deferred, deferredLoader, HOUR, jumpClock, MINUTE, testCache } from '../support/cache';
import {
  Boundary,
  change,
  expectRenderErrors,
  hydrateHtml,
  label,
  pass,
  serverHtml,
  show,
  stateOf,
  testScope,
  withReact,
} from '../support/react';

withReact();

function app(options = {}) {
  const { load, calls } = deferredLoader();
  const cache = testCache({ name: 'users', load, lifetime: MINUTE, ...options });
  const Value = ({ id = 'a' }) => <p>{label(useCached(cache, id))};</p>;
  return { cache, calls, Value };
}

describe('hydration matches the HTML', () => {
  it('and makes no request, for every hook', async () => {
    const { cache, calls, Value } = app();
    const Others = () =>
      [
        useCachedSuspense(cache, 'a').value,
        useCachedMany(cache, ['a'])[0].value,
        useCacheStats(cache).count,
      ].join();
    const page = (
      <Hydrate state={stateOf(cache, { a: 'A' })}>
        <Value />
        <Others />
      </Hydrate>
    );
    const html = serverHtml(page);
    expect([html.includes('A,A,0'), cache.count]).toEqual([true, 0]);
    expect([(await hydrateHtml(html, page)).text(), calls]).toEqual(['A;A,A,1', []]);
  });

  it.each([
    ['expired on the way', {}, 2 * MINUTE, 'A true'],
    ['expired, and may not be shown', { allowStale: false }, 2 * MINUTE, 'loading false'],
    ['is dated in the future', {}, -HOUR, 'A false'],
  ])('in every field when an entry %s', async (_, options, jump, after) => {
    const { cache } = app(options);
    const All = () => {
      const entry = useCached(cache, 'a');
      return <p>{`${label(entry)} ${entry.stale} ${JSON.stringify(entry)}`}</p>;
    };
    const page = (
      <Hydrate state={stateOf(cache, { a: 'A' })}>
        <All />
      </Hydrate>
    );
    const html = serverHtml(page);
    jumpClock(jump);
    expect((await hydrateHtml(html, page)).text()).toMatch(after);
  });

  it('when the browser already holds other values', async () => {
    const { cache, Value } = app();
    const page = (
      <Hydrate state={stateOf(cache, { a: 'A' })}>
        <Value />
        <Value id="b" />
      </Hydrate>
    );
    const html = serverHtml(page);
    for (const key of 'ab') cache.set(key, 'local');
    expect((await hydrateHtml(html, page)).text()).toBe('local;local;');
  });

  it('in a second boundary, after the first has loaded the key that both show', async () => {
    const { calls, Value } = app();
    const code = deferred();
    const pageWith = (Second) => (
      <>
        <Suspense>
          <Value />
        </Suspense>
        <Suspense>
          <Second />
        </Suspense>
      </>
    );
    const page = await hydrateHtml(serverHtml(pageWith(Value)), pageWith(lazy(() => code.promise)));
    await change(() => calls[0].resolve('A'));
    expect(page.text()).toBe('A;loading;');
    await change(() => code.resolve({ default: Value }));
    expect(page.text()).toBe('A;A;');
  });

  it('when each boundary has its own state, whichever the server rendered first', async () => {
    const { cache, Value } = app();
    const both = (
      <>
        <Value />
        <Value id="b" />
      </>
    );
    const page = (
      <Hydrate state={stateOf(cache, { a: 'A' })}>
        <Suspense>
          <Hydrate state={stateOf(cache, { b: 'B' })}>{both}</Hydrate>
        </Suspense>
        <Suspense>{both}</Suspense>
      </Hydrate>
    );
    expect((await hydrateHtml(serverHtml(page), page)).text()).toBe('A;B;A;B;');
  });

  it('after a call of hydrate, with no Hydrate element, though the entry has expired', async () => {
    const { cache, Value } = app({ allowStale: false });
    const [server, browser] = [testScope(), testScope()];
    const within = (scope) => (
      <CacheScope scope={scope}>
        <Value />
        <Value id="b" />
      </CacheScope>
    );
    server.of(cache).set('a', 'A');
    const [html, state] = [serverHtml(within(server)), dehydrate(server)];
    jumpClock(HOUR);
    hydrate(browser, state);
    expect(html).toContain('A');
    expect((await hydrateHtml(html, within(browser))).text()).toBe('loading;loading;');
  });

  it('for a value that Suspense loaded, sent after the HTML in a state of its own', async () => {
    const { cache, calls, Value } = app();
    const [server, early] = [testScope(), stateOf(cache, {})];
    const Waits = () => <p>{useCachedSuspense(cache, 'a').value};</p>;
    const page = (
      <Hydrate state={early}>
        <Value />
        <Suspense fallback="wait">
          <Waits />
        </Suspense>
      </Hydrate>
    );
    server.of(cache).set('a', 'A');
    const html = serverHtml(<CacheScope scope={server}>{page}</CacheScope>);
    const browser = testScope();
    hydrate(browser, dehydrate(server));
    const shown = await hydrateHtml(html, <CacheScope scope={browser}>{page}</CacheScope>);
    expect([html.includes('loading'), shown.text(), calls]).toEqual([true, 'A;A;', []]);
  });

  it('for a global cache with no loader that both sides fill alike', async () => {
    const { cache, Value } = app({ global: true, load: undefined });
    cache.set('a', 'A');
    const html = serverHtml(<Value />);
    expect(html).toContain('A');
    expect((await hydrateHtml(html, <Value />)).text()).toBe('A;');
  });
});

describe('Hydrate in a running app', () => {
  it('is applied before its children render, and components on screen hear after the commit', async () => {
    const { cache, calls } = app();
    const log = new Set();
    const Logged = ({ name }) => {
      log.add(`${name} ${label(useCached(cache, 'a'))}`);
      useLayoutEffect(() => void log.add(`${name} committed`), [name]);
      return null;
    };
    const Listener = () => {
      const [keys, setKeys] = useState('');
      useCacheEvents(cache, ({ key }) => setKeys((old) => old + key));
      return `${keys} ${useCacheStats(cache).count}`;
    };
    const mounted = [<Logged key="old" name="old" />, <Listener key="listener" />];
    cache.set('a', 'before');
    const page = await show(mounted);
    await pass(1);
    log.clear();
    const state = stateOf(cache, { a: 'after', b: 'B' });
    await page.update([
      ...mounted,
      <Hydrate key="new" state={state}>
        <Logged name="new" />
      </Hydrate>,
    ]);
    expect([...log]).toEqual(['new after', 'new committed', 'old after']);
    expect([page.text(), calls]).toEqual(['ba 2', []]);
  });

  it('does not suspend a child on a key that others are still loading', async () => {
    const { cache, Value } = app();
    const Child = () => useCachedSuspense(cache, 'a').value;
    const page = await show([<Value key="old" />]);
    await page.update([
      <Value key="old" />,
      <Suspense key="new" fallback="wait">
        <Hydrate state={stateOf(cache, { a: 'A' })}>
          <Child />
        </Hydrate>
      </Suspense>,
    ]);
    expect(page.text()).toBe('A;A');
  });

  it.each([
    ['nothing', () => {}, 'new;new;'],
    ['a write', (cache) => cache.set('a', 'mine'), 'mine;mine;'],
    ['a clear', (cache) => cache.clear(), 'loading;loading;'],
  ])(
    'leaves the screen alone during a transition, and then gives way to %s',
    async (_, meanwhile, text) => {
      const { cache, Value } = app();
      const code = deferred();
      const Next = lazy(() => code.promise);
      let navigate;
      const Router = () => {
        const [state, setState] = useState();
        navigate = setState;
        return (
          <Suspense>
            <Value />
            {state && (
              <Hydrate state={state}>
                <Next />
              </Hydrate>
            )}
          </Suspense>
        );
      };
      cache.set('a', 'old');
      const page = await show(<Router />);
      await pass(1);
      await change(() => startTransition(() => navigate(stateOf(cache, { a: 'new' }))));
      expect(page.text()).toBe('old;');
      await change(() => meanwhile(cache));
      await change(() => code.resolve({ default: Value }));
      expect(page.text()).toBe(text);
    },
  );

  it('applies a new state, but not an old one when it mounts again', async () => {
    const { cache, Value } = app();
    const pageOf = (state, key) => (
      <Hydrate key={key} state={state}>
        <Value />
      </Hydrate>
    );
    const page = await show(pageOf(stateOf(cache, { a: 'first' }), 1));
    await pass(1);
    const second = stateOf(cache, { a: 'second' });
    await page.update(pageOf(second, 1));
    expect(page.text()).toBe('second;');
    await change(() => cache.delete('a'));
    await page.update(pageOf(second, 2));
    expect(page.text()).toBe('loading;');
  });

  it('throws a clear error for a broken state', async () => {
    expectRenderErrors();
    const page = await show(
      <Boundary>
        <Hydrate state="{oops" />
      </Boundary>,
    );
    expect(page.text()).toMatch(/caught: Cannot hydrate/);
  });
});
