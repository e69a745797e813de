import { batchLoader, optimistic } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  deferredLoader,
  liveLoader,
  MINUTE,
  SECOND,
  track,
  withFakeClock,
} from '../support/cache.js';
import { fakeOrigin, finish, slowServer, valuesOf } from './origin.js';

withFakeClock();

/** Tabs that all show the key `a`. */
async function showing(origin, count, options) {
  const tabs = await origin.openMany(count, options);
  const screens = tabs.map((tab) => tab.show('a'));
  await advance(SECOND);
  return { tabs, screens };
}

describe('a key is loaded once for all tabs', () => {
  it.each([0, 200])('at first and at each half-life, when messages take %i ms', async (delay) => {
    const server = slowServer();
    const origin = fakeOrigin({ delay: () => delay });
    const { tabs } = await showing(origin, 4, { load: server.load, lifetime: MINUTE });
    expect(server.requests).toBe(1);
    await advance(5 * 30 * SECOND);
    expect(server.requests).toBe(6);
    expect(valuesOf(tabs, 'a')).toEqual(Array(4).fill('v6'));
  });

  it.each(['invalidate', 'delete', 'refresh', 'clear', 'invalidateAll'])(
    'after %s',
    async (call) => {
      const server = slowServer();
      const { tabs } = await showing(fakeOrigin(), 4, { load: server.load });
      tabs[1].cache[call](call === 'invalidateAll' ? {} : 'a');
      await advance(SECOND);
      expect(valuesOf(tabs, 'a')).toEqual(Array(4).fill('v2'));
      expect(server.requests).toBe(2);
    },
  );

  it('as a new tab takes a peer’s fresh value', async () => {
    const server = slowServer();
    const origin = fakeOrigin({ delay: () => 200 });
    await showing(origin, 1, { load: server.load });
    const { cache } = await origin.start({ load: server.load });
    expect([await finish(cache.getOrLoad('a')), server.requests]).toEqual(['v1', 1]);
  });

  it('as a tab takes back from a peer what it has evicted', async () => {
    const server = slowServer();
    const [a, b] = await fakeOrigin().openMany(2, { load: server.load });
    await finish(a.cache.getOrLoad('a'));
    await advance(SECOND);
    b.cache.shrink({ entries: 0 });
    expect([await finish(b.cache.getOrLoad('a')), server.requests]).toEqual(['v1', 1]);
  });

  it('though the loading tab closes as soon as it has sent the result', async () => {
    const loader = deferredLoader();
    const origin = fakeOrigin({ delay: () => 100 });
    const { tabs } = await showing(origin, 2, { load: loader.load });
    await loader.calls[0].resolve('v1');
    tabs[0].crash();
    await advance(SECOND);
    expect([tabs[1].cache.get('a'), loader.calls.length]).toEqual(['v1', 1]);
  });

  it('and the same token again does not make tabs reload ever sooner', async () => {
    const load = vi.fn((_key, { expireAt }) => (expireAt(10 * MINUTE + Math.random()), 'token'));
    await showing(fakeOrigin(), 3, { load });
    await advance(9.9 * MINUTE);
    expect(load).toHaveBeenCalledTimes(2);
  });

  it('and keys that are asked for together still make one batch', async () => {
    const fetchMany = vi.fn((keys) => keys);
    const [{ cache }] = await fakeOrigin().openMany(2, { load: batchLoader(fetchMany) });
    await finish(Promise.all([1, 2, 3].map((key) => cache.getOrLoad(key))));
    expect(fetchMany.mock.calls.map(([keys]) => keys)).toEqual([[1, 2, 3]]);
  });

  it('and the parts of a peer’s reload that are unchanged keep their identity', async () => {
    const server = slowServer((count) => ({ count, list: [1] }));
    const { tabs } = await showing(fakeOrigin(), 2, { load: server.load });
    const { list } = tabs[1].cache.get('a');
    void tabs[0].cache.refresh('a');
    await advance(SECOND);
    expect(tabs[1].cache.get('a').count).toBe(2);
    expect(tabs[1].cache.get('a').list).toBe(list);
  });
});

describe('another tab takes over when the loading one', () => {
  it.each([
    ['is closed', (tab) => tab.crash(), SECOND],
    ['stops sharing', (tab) => tab.stop(), SECOND],
    ['is frozen', (tab) => (tab.fire('freeze'), tab.hang()), SECOND],
    ['hangs', (tab) => tab.hang(), 6 * SECOND],
    ['fails', (_tab, call) => call.reject(new Error('down')), 100],
  ])('%s', async (_, end, time) => {
    const loader = deferredLoader();
    const { tabs } = await showing(fakeOrigin(), 3, { load: loader.load });
    end(tabs[0], loader.calls[0]);
    await advance(time);
    expect(loader.calls).toHaveLength(2);
    await loader.calls[1].resolve('v2');
    await advance(SECOND);
    expect(valuesOf(tabs.slice(1), 'a')).toEqual(['v2', 'v2']);
  });

  it('but not while it is merely slow', async () => {
    const loader = deferredLoader();
    await showing(fakeOrigin(), 3, { load: loader.load });
    await advance(MINUTE);
    expect(loader.calls).toHaveLength(1);
  });
});

describe('a peer that does not run', () => {
  it('holds up a new tab’s first load for a second, and no later one', async () => {
    const origin = fakeOrigin();
    (await origin.open()).hang();
    const { cache } = await origin.start({ load: slowServer().load });
    const first = track(cache.getOrLoad('a'));
    await advance(1500);
    const second = track(cache.getOrLoad('b'));
    await advance(100);
    expect([first.value, second.value]).toEqual(['v1', 'v2']);
  });

  it('gives up its place in line when it is frozen, and catches up when it wakes', async () => {
    const loader = deferredLoader();
    const { tabs } = await showing(fakeOrigin(), 3, { load: loader.load });
    tabs[1].fire('pagehide');
    tabs[1].hang();
    tabs[0].crash();
    await advance(100);
    await loader.calls[1].resolve('v2');
    await advance(SECOND);
    tabs[1].fire('pageshow');
    tabs[1].fire('resume');
    tabs[1].unhang();
    await advance(SECOND);
    expect([tabs[1].cache.get('a'), loader.calls.length]).toEqual(['v2', 2]);
  });
});

describe('a peer’s load that began earlier', () => {
  /** The first tab is loading, and messages take 100 ms. */
  async function racing(options = {}) {
    const loader = deferredLoader();
    const tabs = await fakeOrigin({ delay: () => 100 }).openMany(2, {
      load: loader.load,
      ...options,
    });
    void tabs[0].cache.prefetch('a');
    await advance(SECOND);
    return { tabs, calls: loader.calls, cache: tabs[1].cache };
  }

  it.each([
    ['a write', (cache) => cache.set('a', 'new'), 'new'],
    ['a delete', (cache) => cache.delete('a'), undefined],
    ['an invalidation', (cache) => cache.invalidate('a'), undefined],
    ['a deleteAll', (cache) => cache.deleteAll({ tags: ['t'] }), undefined],
    ['an invalidateAll', (cache) => cache.invalidateAll(), undefined],
    ['a clear', (cache) => cache.clear(), undefined],
  ])('loses to %s, whether it lands before or after hearing of it', async (_, change, value) => {
    for (const wait of [10, SECOND]) {
      const { tabs, calls, cache } = await racing({ tags: () => ['t'] });
      change(cache);
      await advance(wait);
      await calls[0].resolve('old');
      await advance(SECOND);
      expect(valuesOf(tabs, 'a')).toEqual([value, value]);
    }
  });

  it('does not answer a refresh', async () => {
    const { tabs, calls, cache } = await racing();
    const refresh = track(cache.refresh('a'));
    await calls[0].resolve('old');
    await advance(SECOND);
    await calls[1].resolve('new');
    await advance(SECOND);
    expect([refresh.value, ...valuesOf(tabs, 'a')]).toEqual(['new', 'new', 'new']);
  });

  it('does not answer those who wait here, if a where used here matches it', async () => {
    const { calls, cache } = await racing();
    const read = track(cache.getOrLoad('a'));
    cache.invalidateAll((_key, value) => value === 'old');
    await calls[0].resolve('old');
    await advance(SECOND);
    await calls[1].resolve('new');
    expect(read.value).toBe('new');
  });

  it('holds up no other load once it is outdated', async () => {
    const { calls, cache } = await racing();
    cache.invalidate('a');
    const read = track(cache.getOrLoad('a'));
    await advance(SECOND);
    await calls[1].resolve('new');
    expect(read.value).toBe('new');
  });

  it('does not land under an optimistic layer, which could then show twice', async () => {
    const server = slowServer((count) => (count > 1 ? ['added'] : []));
    const { tabs, screens } = await showing(fakeOrigin(), 2, { load: server.load });
    const layer = optimistic(tabs[1].cache, 'a', (list) => [...list, 'added']);
    void tabs[0].cache.refresh('a');
    await advance(SECOND);
    expect(screens[1].last.value).toEqual(['added']);
    layer.rollback();
    await advance(SECOND);
    expect(valuesOf(tabs, 'a')).toEqual([['added'], ['added']]);
  });
});

describe('each tab loads for itself', () => {
  it('once, when the loaded value cannot be cloned', async () => {
    const server = slowServer(() => ({ run() {} }));
    const { tabs, screens } = await showing(fakeOrigin(), 2, { load: server.load });
    await advance(MINUTE);
    expect(server.requests).toBe(2);
    expect(screens.map(({ last }) => last.status)).toEqual(['ready', 'ready']);
    expect(tabs.map(({ errors }) => errors.length)).toEqual([1, 1]);
  });

  it('once, when the loaded value cannot be stored', async () => {
    const load = vi.fn((_key, { expireIn }) => (expireIn(0), 'spent'));
    await showing(fakeOrigin(), 2, { load });
    await advance(MINUTE);
    expect(load).toHaveBeenCalledTimes(2);
  });

  it('where there are no locks, and they still end on one value', async () => {
    const server = slowServer();
    const { tabs } = await showing(fakeOrigin({ locks: false }), 3, { load: server.load });
    expect(server.requests).toBe(3);
    expect(new Set(valuesOf(tabs, 'a')).size).toBe(1);
  });

  it.each(['request', 'query'])(
    'where the locks refuse a %s, with an error event',
    async (method) => {
      const origin = fakeOrigin();
      const refuse = () => {
        navigator.locks[method] = () => Promise.reject(new DOMException('No', 'SecurityError'));
      };
      const tab = await origin.start({ load: slowServer().load }, {}, refuse);
      expect(await finish(tab.cache.getOrLoad('a'))).toBe('v1');
      expect(tab.errors[0]).toMatchObject({ source: 'share', error: { name: 'SecurityError' } });
    },
  );
});

describe('a live source', () => {
  async function connected(options = {}) {
    const { load, connections } = liveLoader();
    const origin = fakeOrigin();
    const shown = await showing(origin, 3, { load, lifetime: MINUTE, ...options });
    connections[0].next('first');
    await advance(SECOND);
    return { ...shown, connections, origin, load };
  }

  it('is open in one tab for all, however long it is quiet', async () => {
    const { tabs, connections } = await connected();
    await advance(10 * MINUTE);
    expect(valuesOf(tabs, 'a')).toEqual(Array(3).fill('first'));
    connections[0].next('second');
    await advance(SECOND);
    expect(valuesOf(tabs, 'a')).toEqual(Array(3).fill('second'));
    expect(connections).toHaveLength(1);
  });

  it('feeds a new tab too', async () => {
    const { origin, connections, load } = await connected({ lifetime: 0 });
    const screen = (await origin.open({ load })).show('a');
    await advance(SECOND);
    expect([screen.last.value, screen.last.refreshing]).toEqual(['first', false]);
    expect(connections).toHaveLength(1);
  });

  it.each(['closes', 'stops watching'])('is opened by one other when its tab %s', async (how) => {
    const { tabs, screens, connections } = await connected({ lifetime: 0 });
    if (how === 'closes') tabs[0].crash();
    else screens[0].stop();
    await advance(SECOND);
    connections[1].next('second');
    await advance(MINUTE);
    expect(valuesOf(tabs.slice(1), 'a')).toEqual(['second', 'second']);
    expect(connections).toHaveLength(2);
  });

  it('is not opened again when it completes', async () => {
    const { connections } = await connected({ lifetime: 0 });
    connections[0].complete();
    await advance(MINUTE);
    expect(connections).toHaveLength(1);
  });

  it('does not hold up a refresh in another tab', async () => {
    const { tabs, connections } = await connected();
    const refresh = track(tabs[1].cache.refresh('a'));
    await advance(SECOND);
    connections[1].next('asked for');
    await advance(0);
    expect(refresh.value).toBe('asked for');
  });
});
