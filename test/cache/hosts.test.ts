// The ways in which hosts differ, each in small. test/hosts/ tries the hosts themselves.

import { throwError } from 'rxjs';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { advance, MINUTE, SECOND, withFakeClock } from '../support/cache';

withFakeClock();
afterEach(() => {
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

const never = () => new Promise<never>(() => {});
const forgetCopies = () => Reflect.deleteProperty(globalThis, Symbol.for('halflife.copies'));

function anotherCopy() {
  vi.resetModules();
  return import('halflife-cache');
}

/** The library, as it loads in a host with these globals. */
async function libraryWith(globals: Record<string, unknown>) {
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  forgetCopies();
  const library = await anotherCopy();
  onTestFinished(() => library.rootScope.caches().forEach((cache) => cache.dispose()));
  return library;
}

describe('under zone.js', () => {
  function zones() {
    const Zone = { current: undefined };
    const zone = (parent?) => ({
      parent,
      getZoneWith: (property) => (parent && property === 'isAngularZone' ? angular : null),
      run(task) {
        const before = Zone.current;
        Zone.current = this;
        try {
          return task();
        } finally {
          Zone.current = before;
        }
      },
    });
    const angular = zone((Zone.current = zone()));
    return { Zone, angular };
  }

  it("sets the expiry and retry timers outside Angular's zone, and runs them inside", async () => {
    const { Zone, angular } = zones();
    const { createCache } = await libraryWith({ Zone });
    const { setTimeout } = globalThis;
    const setInside: boolean[] = [];
    vi.spyOn(globalThis, 'setTimeout').mockImplementation((task, delay) => {
      setInside.push(Zone.current === angular);
      return setTimeout(task, delay);
    });
    const ranInside: boolean[] = [];
    const plain = createCache({ lifetime: SECOND });
    plain.expirations$.subscribe(() => ranInside.push(Zone.current === angular));
    const failing = createCache({
      load: () => (ranInside.push(Zone.current === angular), throwError(() => new Error('down'))),
      retry: 1,
      autoRefresh: false,
    });
    angular.run(() => {
      plain.set('a', 1);
      failing.watch('a').subscribe();
    });
    await advance(MINUTE);
    expect(setInside).toEqual([false, false]);
    expect(ranInside).toEqual([true, true, true]);
  });

  it('calls no watcher, subscriber or loader inside a `get`, but each just after', async () => {
    const { createCache } = await libraryWith({ Zone: zones().Zone });
    const heard: string[] = [];
    const load = () => (heard.push('load'), never());
    const cache = createCache({ load, lifetime: MINUTE, autoRefresh: false });
    cache.set('a', 1);
    cache.watch('a').subscribe(({ refreshing }) => refreshing && heard.push('refreshing'));
    cache.refreshes$.subscribe(() => heard.push('event'));
    await advance(40 * SECOND);

    expect(cache.get('a')).toBe(1);
    expect(heard).toEqual([]);
    await advance(0);
    expect(heard).toEqual(['load', 'event', 'refreshing']);
  });

  it('keeps the order of news when a write follows such a read', async () => {
    const { createCache } = await libraryWith({ Zone: zones().Zone });
    const cache = createCache({ load: never, lifetime: MINUTE, autoRefresh: false });
    cache.set('a', 1);
    await advance(40 * SECOND);
    const types: string[] = [];
    cache.events$.subscribe(({ type }) => types.push(type));
    cache.get('a');
    cache.set('a', 2);
    expect(types).toEqual(['refresh', 'set']);
    await advance(0);
    expect(types).toEqual(['refresh', 'set']);
  });
});

describe('in a Worker', () => {
  const navigator = { userAgent: 'Cloudflare-Workers' };

  it('a set works where timers are refused, and a later one starts the timer', async () => {
    const { createCache } = await libraryWith({ navigator, WeakRef: undefined });
    const cache = createCache({ lifetime: MINUTE });
    vi.spyOn(globalThis, 'setTimeout').mockImplementationOnce(() => {
      throw new Error('Disallowed operation called within global scope');
    });
    expect(cache.set('a', 1)).toBe(true);
    await advance(SECOND);
    cache.set('b', 2);
    await advance(MINUTE - SECOND);
    expect(cache.count).toBe(1);
  });

  it('a caller replaces a load whose request has ended', async () => {
    const { createCache } = await libraryWith({ navigator });
    const load = vi.fn().mockImplementationOnce(never).mockResolvedValue('new');
    const cache = createCache({ load });
    void cache.prefetch('a');
    vi.clearAllTimers();
    const joined = vi.fn();
    void cache.getOrLoad('a').then(joined);
    await advance(1250);
    expect(joined).toHaveBeenCalledWith('new');
    await advance(SECOND);
    expect(vi.getTimerCount()).toBe(1);
  });

  it('callers share a slow load whose request lives', async () => {
    const { createCache } = await libraryWith({ navigator });
    const load = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 10 * SECOND, 'slow')));
    const cache = createCache({ load });
    const both = Promise.all([cache.getOrLoad('a'), cache.getOrLoad('a')]);
    await advance(10 * SECOND);
    expect(await both).toEqual(['slow', 'slow']);
    expect(load).toHaveBeenCalledOnce();
  });

  it("a write overtakes a load whose controller is another request's", async () => {
    const { createCache } = await libraryWith({ navigator });
    const cache = createCache<string, string>({ load: never });
    const loaded = cache.getOrLoad('a');
    vi.spyOn(AbortController.prototype, 'abort').mockImplementation(() => {
      throw new Error('Cannot perform I/O on behalf of a different request');
    });
    expect(cache.set('a', 'written')).toBe(true);
    expect(await loaded).toBe('written');
  });
});

it('a cache works through a proxy, and asks Vue for none', async () => {
  const { createCache, createScope, increment } = await libraryWith({});
  const cache = new Proxy(createCache<string, number>(), {});
  increment(cache, 'a');
  expect([cache.get('a'), cache.count]).toEqual([1, 1]);
  expect([cache, createScope()]).toMatchObject([{ __v_skip: true }, { __v_skip: true }]);
});

it("React Native's URLSearchParams is a key, copied and sent by value", async () => {
  class URLSearchParams {
    constructor(public text: string) {}
    toString = () => this.text;
  }
  const { createCache, createScope } = await libraryWith({ URLSearchParams });
  const { dehydrate, hydrate } = await import('halflife-cache/ssr');
  const cache = createCache({ name: 'searches' });
  const [from, to] = [createScope(), createScope()];
  const key = new URLSearchParams('a=1');
  from.of(cache).set([key], 'one');
  key.text = 'a=2';
  hydrate(to, dehydrate(from));
  expect(to.of(cache).get([new URLSearchParams('a=1')])).toBe('one');
  expect(to.of(cache).has([key])).toBe(false);
});

describe('further copies of the package', () => {
  it.each([
    ['warn once in development', { NODE_ENV: 'development' }, 1],
    ['say nothing in production', { NODE_ENV: 'production' }, 0],
    ["say nothing on Next.js's server", { NEXT_RUNTIME: 'nodejs' }, 0],
  ])('%s', async (_name, variables, count) => {
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await libraryWith({});
    expect(warn).not.toHaveBeenCalled();
    await anotherCopy();
    await anotherCopy();
    expect(warn.mock.calls).toEqual(Array(count).fill([expect.stringMatching(/^Two copies/)]));
  });
});
