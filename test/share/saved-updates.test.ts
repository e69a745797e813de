import { persist } from 'halflife-cache/persist';
import { describe, expect, it } from 'vitest';
import { stampedStorage } from '../persist/areas.js';
import { memoryStorage, openPage, reloaded } from '../persist/support.js';
import {
  advance,
  jumpClock,
  MINUTE,
  SECOND,
  throwing,
  track,
  withFakeClock,
} from '../support/cache.js';
import { fakeOrigin, finish, slowServer, valuesOf } from './origin.js';

withFakeClock();

const addOne = (count = 0) => count + 1;

describe.each([
  ['stamps its ids', stampedStorage],
  ['has three methods', memoryStorage],
])('on a storage that %s', (_, storageOf) => {
  async function savingTabs(count: number, originOptions = {}) {
    const items = new Map();
    const origin = fakeOrigin(originOptions);
    const saved = (cache) => persist(cache, { storage: storageOf(items) });
    const tabs = await origin.openMany(count, {}, {}, saved);
    return {
      tabs,
      items,
      origin,
      open: () => origin.open({}, {}, saved),
      found: () => reloaded(storageOf(items)),
    };
  }

  it('an update is saved when it resolves', async () => {
    const { tabs, found } = await savingTabs(1);
    await finish(tabs[0].update('n', addOne));
    expect(await found()).toEqual({ n: 1 });
  });

  it.each([
    ['write', (cache) => cache.set('n', 41), 42],
    ...(storageOf === stampedStorage ? [['delete', (cache) => cache.delete('n'), 1]] : []),
  ])('an update builds on a %s that only storage knows of', async (_what, change, result) => {
    const { tabs, items } = await savingTabs(1);
    await finish(tabs[0].update('n', () => 7));
    await advance(SECOND);
    const loner = await openPage(storageOf(items));
    change(loner.cache);
    await loner.stop();
    expect(await finish(tabs[0].update('n', addOne))).toBe(result);
  });

  it('a new tab counts on, though the only other one hangs', async () => {
    const { tabs, open } = await savingTabs(1);
    await finish(tabs[0].update('n', addOne));
    tabs[0].hang();
    expect(await finish((await open()).update('n', addOne))).toBe(2);
  });

  it('a copy that is saved late does not replace the next count', async () => {
    const { tabs, found } = await savingTabs(2);
    tabs[0].cache.set('n', 1);
    await advance(10);
    tabs[1].hang();
    tabs[0].cache.set('n', 2);
    await tabs[0].prepared.flush();
    tabs[1].fire('pagehide');
    await advance(SECOND);
    expect(await found()).toEqual({ n: 2 });
  });

  it('a tab that left as another opened is not missed', async () => {
    const { tabs, origin, items } = await savingTabs(1);
    tabs[0].cache.set('a', 1);
    await advance(10);
    tabs[0].hang();
    const next = await origin.start({}, {}, (cache) =>
      persist(cache, { storage: storageOf(items) }),
    );
    await advance(200);
    tabs[0].crash();
    await finish(next.ready);
    expect(next.cache.get('a')).toBe(1);
  });
});

describe('an update whose lock is with a tab that hangs', () => {
  it('goes through within 10 s, and that tab then builds on it', async () => {
    const tabs = await fakeOrigin().openMany(2);
    const paused = track(tabs[0].update('n', addOne));
    await advance(2);
    tabs[0].hang();
    const other = track(tabs[1].update('n', (n = 0) => n + 10));
    await advance(6 * SECOND);
    expect(other.value).toBe(10);
    tabs[0].unhang();
    await advance(SECOND);
    expect([paused.value, ...valuesOf(tabs, 'n')]).toEqual([11, 11, 11]);
  });

  it('and one whose function is slow runs it once', async () => {
    const [tab] = await fakeOrigin().openMany(1);
    let runs = 0;
    expect(await finish(tab.update('n', () => (jumpClock(2 * SECOND), ++runs)))).toBe(1);
  });
});

describe('an update rejects within 10 s when the storage', () => {
  it.each([
    ['hangs', (storage) => storage.pause(), /does not answer.*not updated/, undefined],
    [
      'cannot be read',
      (storage) => (storage.check = throwing(new Error('No'))),
      /cannot be read/,
      undefined,
    ],
    [
      'refuses it',
      (storage) => (storage.check = (method) => method === 'put' && throwing(new Error('No'))()),
      /updated, but not yet saved/,
      1,
    ],
  ])('%s', async (_, harm, text, value) => {
    const storage = memoryStorage();
    const [tab] = await fakeOrigin().openMany(1, {}, {}, (cache) => persist(cache, { storage }));
    harm(storage);
    const outcome = track(tab.update('n', addOne));
    await advance(10 * SECOND - 1);
    expect([outcome.error.message, tab.cache.get('n')]).toEqual([
      expect.stringMatching(text),
      value,
    ]);
  });
});

describe('an edit reaches other tabs as an edit:', () => {
  it('it does not put off their reload', async () => {
    const server = slowServer();
    const [a, b] = await fakeOrigin().openMany(2, { load: server.load, lifetime: MINUTE });
    const screen = b.show('a');
    await advance(20 * SECOND);
    a.cache.update('a', () => 'edited');
    await advance(11 * SECOND);
    expect([screen.last.value, server.requests]).toEqual(['v2', 2]);
  });

  it('it does not stand in for their load', async () => {
    const server = slowServer();
    const [a, b] = await fakeOrigin().openMany(2, { load: server.load });
    b.show('a');
    await advance(SECOND);
    void b.cache.refresh('a');
    await advance(20);
    a.cache.update('a', () => 'edited');
    await advance(3 * SECOND);
    expect(valuesOf([a, b], 'a')).toEqual(['v3', 'v3']);
  });
});
