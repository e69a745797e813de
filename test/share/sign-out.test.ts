import { describe, expect, it, vi } from 'vitest';
import { advance, jumpClock, MINUTE, record, SECOND, withFakeClock } from '../support/cache.js';
import { originOfApps } from './apps.js';

withFakeClock();

/** Two tabs that hold the last user's data. */
async function signedIn(originOptions = {}, options = {}) {
  await advance(10 * MINUTE);
  const origin = originOfApps(originOptions);
  const [a, b] = [await origin.open(), await origin.open()];
  const [own, other] = [await a.use({ name: 'own' }), await b.use(options)];
  other.cache.set('a', 'of ann');
  await advance(SECOND);
  return { ...origin, a, b, own, ...other };
}

describe.each(['signOut', 'signOutAsReleased'])('after %s', (signOut) => {
  it.each([1, 2])(
    'a tab that hears late leaves what version %i has saved since',
    async (version) => {
      const { a, b, cache, found, diskText } = await signedIn();
      const resume = b.pause();
      await a[signOut]();
      await advance(SECOND);
      const next = await a.use({ version });
      next.cache.set('b', 'of bob');
      expect(await next.flush()).toBe(true);
      await resume();
      expect([cache.has('a'), next.cache.get('b')]).toEqual([false, 'of bob']);
      expect(await found({ version })).toEqual({ b: 'of bob' });
      expect(diskText()).not.toContain('of ann');
    },
  );

  it.each([
    ['write', (cache) => cache.set('b', 'of ann')],
    ['delete', (cache) => cache.delete('b')],
    ['clear', (cache) => cache.clear()],
  ])('a %s by a tab that has missed all news is void, though newer', async (_, change) => {
    const { a, b, cache, flush, found, local } = await signedIn();
    b.pause();
    await a[signOut]();
    const next = await a.use();
    next.cache.set('b', 'of bob');
    await advance(SECOND);
    // The mark has yet to reach its process.
    const getItem = vi.spyOn(local, 'getItem').mockReturnValue(null);
    change(cache);
    await flush();
    getItem.mockRestore();
    await advance(SECOND);
    expect([next.cache.entries(), await found()]).toEqual([[['b', 'of bob']], { b: 'of bob' }]);
  });

  it('a tab reads the mark before it saves or sends', async () => {
    const { a, b, cache, diskText } = await signedIn();
    b.pause();
    await a[signOut]();
    cache.set('b', 'of ann');
    await advance(SECOND);
    expect(cache.count).toBe(0);
    expect(diskText()).not.toContain('of ann');
  });

  it.each([{ shares: false }, { persists: false }])(
    'a cache with %o is cleared too, once',
    async (options) => {
      const { a, cache } = await signedIn({}, options);
      await a[signOut]();
      await advance(SECOND);
      expect([cache.count, cache.stats().clears]).toEqual([0, 1]);
    },
  );

  it('a page that comes back from the back/forward cache reads the mark', async () => {
    const { a, b, cache } = await signedIn({}, { shares: false });
    b.pause();
    await a[signOut]();
    b.fire('pageshow');
    expect(cache.count).toBe(0);
  });

  it('a storage that was not erased is swept when next used, for every cache', async () => {
    const { open, a, b, found, diskText } = await signedIn();
    for (const app of [a, b]) app.rootScope.caches()[0].dispose();
    const stranger = await open();
    stranger.rootScope.clear();
    await (signOut === 'signOut' ? stranger.signOut() : stranger.clearStorage());
    expect(diskText()).toContain('of ann');
    await found({ name: 'other' });
    expect(diskText()).not.toContain('of ann');
  });

  it('in a page with no cache, nothing is left or saved again', async () => {
    const { open, cache, diskText } = await signedIn();
    await (await open())[signOut]();
    await advance(SECOND);
    expect(cache.count).toBe(0);
    expect(diskText()).not.toContain('of ann');
  });

  it.each([true, false])(
    'a hydration that waited is void, if the news came or not: %s',
    async (hears) => {
      const { a, b, found } = await signedIn();
      const server = a.createScope();
      server.of(a.createCache({ name: 'later' })).set('a', 'of ann');
      b.hydrate(b.rootScope, a.dehydrate(server));
      if (!hears) b.pause();
      await a[signOut]();
      await advance(SECOND);
      const { cache } = await b.use({ name: 'later', shares: false });
      await advance(SECOND);
      expect([cache.count, await found({ name: 'later' })]).toEqual([0, {}]);
    },
  );

  it('with the clock set back, the old is void and the new stays', async () => {
    const { a, cache, found, open } = await signedIn();
    jumpClock(-5 * MINUTE);
    await a[signOut]();
    await advance(SECOND);
    expect(cache.count).toBe(0);
    (await (await open()).use()).cache.set('b', 'of bob');
    await advance(SECOND);
    expect([cache.entries(), await found()]).toEqual([[['b', 'of bob']], { b: 'of bob' }]);
  });

  it('what is written at once is saved', async () => {
    const { b, cache, flush, found } = await signedIn();
    void b[signOut]();
    cache.set('b', 'of bob');
    expect([await flush(), await found()]).toEqual([true, { b: 'of bob' }]);
  });

  it('a new tab that finds no mark in localStorage learns it, and is not signed out', async () => {
    const { a, cache, local, open } = await signedIn();
    await a[signOut]();
    await advance(SECOND);
    local.items.clear();
    const next = await open();
    const { cache: fresh } = await next.use({ persists: false });
    fresh.set('b', 'of bob');
    await advance(SECOND);
    expect([fresh.stats().clears, cache.get('b')]).toEqual([0, 'of bob']);
  });
});

describe('signOut', () => {
  it('tells each tab before its watchers, and makes none of them load until a clear', async () => {
    const load = vi.fn(() => 'loaded');
    const { a, b, cache } = await signedIn({}, { load });
    const heard = [[], []];
    const caches = [(await a.use({ load })).cache, cache];
    for (const [tab, app] of [a, b].entries()) {
      caches[tab].watch('a').subscribe(({ status }) => heard[tab].push(status));
      const subscription = app.signOuts$.subscribe((news) => heard[tab].push(news));
      caches[tab].events$.subscribe({ complete: () => subscription.unsubscribe() });
    }
    await a.signOut();
    await advance(10 * MINUTE);
    expect(heard).toEqual([false, true].map((remote) => ['ready', { remote }, 'empty']));
    expect(load).not.toHaveBeenCalled();
    a.rootScope.clear();
    await advance(SECOND);
    expect(caches.map((one) => one.get('a'))).toEqual(['loaded', 'loaded']);
  });

  it('ends, though subscribers sign out in turn', async () => {
    const { a, b } = await signedIn();
    const heard = [a, b].map((app) => {
      const listener = vi.fn(app.signOut);
      return [listener, app.signOuts$.subscribe(() => listener())];
    });
    await a.signOut();
    await advance(MINUTE);
    for (const [listener, subscription] of heard) {
      expect(listener).toHaveBeenCalledOnce();
      subscription.unsubscribe();
    }
  });

  it('holds with no localStorage, by the copy of the mark in storage', async () => {
    const { a, b, cache, found } = await signedIn({ hasLocalStorage: false });
    b.pause();
    await a.signOut();
    await advance(SECOND);
    cache.set('b', 'of ann');
    await advance(SECOND);
    expect(await found()).toEqual({});
  });

  it('voids what carries no mark, however new', async () => {
    const { a, found } = await signedIn();
    await a.signOut();
    await advance(MINUTE);
    const times = { stamp: Date.now() * 1000, updatedAt: Date.now(), expiresAt: null, lifetime: 0 };
    const text = JSON.stringify({ format: 1, version: 1, key: '["a"]', ...times, value: [1] });
    await a.storage.write([['halflife:"notes":1:1"a', text]], []);
    expect(await found()).toEqual({});
  });

  it.each([
    [{ keepUnsent: true }, 1],
    [undefined, 0],
    [new Event('click'), 0],
  ])('with %o leaves %i unsent items', async (options, count) => {
    const { a } = await signedIn();
    await a.storage.write([['halflife-outbox:item', '{}']], []);
    await a.signOut(options);
    expect(await a.storage.read('halflife-outbox:')).toHaveLength(count);
  });

  it('refuses an unknown option', async () => {
    const { a } = await signedIn();
    await expect(a.signOut({ keep: true })).rejects.toThrow(/unknown option "keep"/);
  });
});

describe('with no sign-out', () => {
  it('clearStorage alone leaves what every tab holds', async () => {
    const { a, cache, found } = await signedIn();
    await a.clearStorage();
    await advance(SECOND);
    expect([cache.get('a'), await found()]).toEqual(['of ann', {}]);
  });

  it('rootScope.clear keeps its stamp, however late a tab hears', async () => {
    const { a, b, cache, found } = await signedIn();
    const resume = b.pause();
    a.rootScope.clear();
    await advance(SECOND);
    const next = await a.use();
    next.cache.set('b', 'of bob');
    await advance(SECOND);
    await resume();
    expect([cache.keys(), next.cache.keys()]).toEqual([['b'], ['b']]);
    expect(await found()).toEqual({ b: 'of bob' });
  });

  it('a clear with no reload sets off none in other tabs', async () => {
    const load = vi.fn(() => 'loaded');
    const { a, cache } = await signedIn({}, { load });
    const screen = record(cache.watch('a'));
    (await a.use()).cache.clear({ reload: false });
    await advance(MINUTE);
    expect([screen.last.status, load.mock.calls]).toEqual(['empty', []]);
  });
});
