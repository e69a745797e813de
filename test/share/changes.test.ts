import { expiry, optimistic } from 'halflife-cache';
import { share } from 'halflife-cache/share';
import { describe, expect, it, vi } from 'vitest';
import { pageCache } from '../persist/support.js';
import {
  advance,
  captureSubscriberErrors,
  eventLog,
  MINUTE,
  SECOND,
  testCache,
  throwing,
  withFakeClock,
} from '../support/cache.js';
import { fakeOrigin, slowServer, valuesOf } from './origin.js';

withFakeClock();

describe.each([true, false])('with locks %s, a change reaches every peer:', (locks) => {
  it('a write, with its rich key and value, its deadline and its tags, in one message', async () => {
    const origin = fakeOrigin({ locks });
    const [a, ...others] = await origin.openMany(3);
    const key = [new URL('https://example.com/'), { toJSON: () => 1 }];
    const value = new Map([[new Date(1), 2n]]);
    a.cache.set(key, value, { lifetime: MINUTE, tags: ['t'] });
    await advance(SECOND);
    for (const { cache } of others) {
      expect(cache.entry(key)).toEqual(a.cache.entry(key));
      expect(cache.values({ tags: ['t'] })).toEqual([value]);
    }
    expect(origin.messages).toHaveLength(1);
  });

  it('a load, a delete, an invalidation and a clear, and none echoes', async () => {
    const origin = fakeOrigin({ locks });
    const [a, b] = await origin.openMany(2, { load: slowServer().load });
    const log = eventLog(b.cache);
    const steps = [
      () => a.cache.prefetch('a'),
      () => a.cache.invalidate('a'),
      () => a.cache.delete('a'),
      () => a.cache.clear(),
    ];
    for (const step of steps) {
      void step();
      await advance(SECOND);
    }
    expect(log).toEqual(['set a', 'invalidate a', 'delete a', 'clear']);
    expect(origin.messages).toHaveLength(4);
  });

  it('and a new tab is given all that they hold', async () => {
    const origin = fakeOrigin({ locks });
    (await origin.open()).cache.set('a', 1);
    expect((await origin.open()).cache.get('a')).toBe(1);
  });
});

describe('filters', () => {
  it.each([[{ prefix: ['x'] }], [{ tags: ['t'] }]])(
    '%o also hits keys that only a peer holds',
    async (filter) => {
      const [a, b] = await fakeOrigin().openMany(2);
      b.cache.set(['x', 1], 1, { tags: ['t'] });
      b.cache.set(['y', 1], 2);
      await advance(SECOND);
      a.cache.shrink({ entries: 0 });
      a.cache.deleteAll(filter);
      await advance(SECOND);
      expect(b.cache.values()).toEqual([2]);
    },
  );

  it('a where travels as the keys that it matched', async () => {
    const [a, b] = await fakeOrigin().openMany(2, { load: slowServer().load });
    for (const key of [1, 2, 3]) a.cache.set(key, key);
    a.cache.deleteAll((key) => key === 1);
    a.cache.invalidateAll((key) => key === 2);
    await advance(SECOND);
    expect([b.cache.keys(), b.cache.count]).toEqual([[3], 2]);
  });

  it('a prefix that cannot travel goes as its keys too', async () => {
    const [a, b] = await fakeOrigin().openMany(2, { hash: (key) => key[1] });
    const owner = new (class Owner {})();
    a.cache.set([owner, 'a'], 1);
    a.cache.set([null, 'b'], 2);
    a.cache.deleteAll({ prefix: [owner] });
    await advance(SECOND);
    expect([b.cache.values(), a.errors]).toEqual([[2], []]);
  });
});

describe('what is local', () => {
  it('eviction, and a new empty tab, leave another tab’s screen as it is', async () => {
    const origin = fakeOrigin();
    const [a, b] = await origin.openMany(2, { maxEntries: 1 });
    a.cache.set('shown', 1);
    await advance(SECOND);
    const screen = b.show('shown');
    a.cache.set('other', 2);
    await origin.open({ maxEntries: 1 });
    await advance(SECOND);
    expect(a.cache.has('shown')).toBe(false);
    expect(screen.values.map((entry) => entry.value)).toEqual([1]);
  });

  it('expiry, and a deadline that an access moves', async () => {
    const tabs = await fakeOrigin().openMany(2, { expiry: expiry.touched(MINUTE) });
    tabs[0].cache.set('a', 1);
    await advance(40 * SECOND);
    tabs[1].cache.get('a');
    await advance(40 * SECOND);
    expect(valuesOf(tabs, 'a')).toEqual([undefined, 1]);
  });

  it('an optimistic layer, until it is committed', async () => {
    const tabs = await fakeOrigin().openMany(2);
    tabs[0].cache.set('a', 1);
    const layer = optimistic(tabs[0].cache, 'a', (value) => value + 1);
    await advance(SECOND);
    expect(tabs[1].cache.entry('a').value).toBe(1);
    layer.commit();
    await advance(SECOND);
    expect(valuesOf(tabs, 'a')).toEqual([2, 2]);
  });

  it('a written value that cannot be cloned: peers invalidate theirs, and the rest travels', async () => {
    const origin = fakeOrigin();
    const [a, b] = await origin.openMany(2, { load: slowServer().load });
    a.cache.set('a', 'old');
    await advance(SECOND);
    const value = { run() {} };
    expect(a.cache.set('a', value)).toBe(true);
    a.cache.set('b', 'sound');
    await advance(SECOND);
    expect(a.errors).toMatchObject([{ key: 'a', source: 'share' }]);
    expect(a.errors[0].error.message).toMatch(/"notes".*cannot be cloned.*run/);
    expect(b.cache.entry('a')).toMatchObject({ value: 'old', stale: true });
    const late = await origin.open({ load: slowServer().load });
    expect(valuesOf([a, b, late], 'a')).toEqual([value, undefined, undefined]);
    expect(valuesOf([b, late], 'b')).toEqual(['sound', 'sound']);
  });

  it('a value that was made uncloneable in place does not keep the rest from a new tab', async () => {
    const origin = fakeOrigin();
    const { cache } = await origin.open();
    cache.set('a', {});
    cache.set('b', 2);
    await advance(SECOND);
    cache.get('a').run = () => {};
    expect((await origin.open()).cache.keys()).toEqual(['b']);
  });

  it('a key whose copy has another hash, with an error event', async () => {
    const options = { hash: (key) => key(), load: slowServer().load };
    const [a, b] = await fakeOrigin().openMany(2, options);
    const screen = a.show(() => 'id');
    await advance(SECOND);
    expect([screen.last.value, b.cache.count]).toEqual(['v1', 0]);
    expect(a.errors[0].error.message).toMatch(/another hash/);
  });
});

describe('a peer’s value that cannot be stored here', () => {
  it.each([
    ['is too large', { maxEntryBytes: 5, sizeOf: (value) => value }, 0],
    ['makes sizeOf throw', { maxBytes: 99, sizeOf: (value) => (value > 5 ? NaN : 1) }, 1],
  ])('as it %s still ends the old one', async (_, options, errors) => {
    const origin = fakeOrigin();
    const tabs = [await origin.open(), await origin.open(options)];
    for (const value of [1, 9]) {
      tabs[0].cache.set('a', value);
      await advance(SECOND);
    }
    expect(valuesOf(tabs, 'a')).toEqual([9, undefined]);
    expect(tabs[1].errors).toHaveLength(errors);
  });
});

describe('subscribers', () => {
  it('one that throws on a peer’s write causes no echo, and its tab can still write', async () => {
    const errors = captureSubscriberErrors();
    const origin = fakeOrigin();
    const tabs = await origin.openMany(2);
    const subscription = tabs[1].cache.watchValue('a').subscribe(throwing(new Error('bad')));
    tabs[0].cache.set('a', 1);
    await advance(SECOND);
    subscription.unsubscribe();
    expect([errors.length, origin.messages.length]).toEqual([1, 1]);
    tabs[1].cache.set('a', 2);
    await advance(SECOND);
    expect(valuesOf(tabs, 'a')).toEqual([2, 2]);
  });

  it('what one writes on hearing of a peer’s write is sent', async () => {
    const tabs = await fakeOrigin().openMany(2);
    tabs[1].cache.watchValue('a').subscribe((value) => value < 2 && tabs[1].cache.set('a', 2));
    tabs[0].cache.set('a', 1);
    await advance(SECOND);
    expect(valuesOf(tabs, 'a')).toEqual([2, 2]);
  });
});

describe('who hears whom', () => {
  it.each([
    [{ name: 'other' }, {}],
    [{}, { version: 2 }],
    [{}, { channel: 'admin' }],
  ])('not a peer with the options %o and %o', async (options, shareOptions) => {
    const origin = fakeOrigin();
    const tabs = [await origin.open(), await origin.open(options, shareOptions)];
    tabs[0].cache.set('a', 1);
    await advance(SECOND);
    expect(valuesOf(tabs, 'a')).toEqual([1, undefined]);
  });

  it('what was written before share was called is sent, unless a peer has newer', async () => {
    const origin = fakeOrigin();
    const a = await origin.open();
    const { cache } = pageCache();
    cache.set('old', 'mine');
    cache.set('only', 'mine');
    await advance(SECOND);
    a.cache.set('old', 'theirs');
    origin.enter();
    share(cache);
    await advance(SECOND);
    for (const one of [cache, a.cache]) {
      expect([one.get('old'), one.get('only')]).toEqual(['theirs', 'mine']);
    }
  });

  it.each(['stop', 'dispose'])(
    'after %s, only the changes before it, and no lock is left',
    async (how) => {
      const origin = fakeOrigin();
      const [a, b] = await origin.openMany(2);
      a.cache.set('a', 1);
      if (how === 'stop') a.stop();
      else a.cache.dispose();
      a.cache.set('a', 2);
      b.cache.set('b', 1);
      await advance(SECOND);
      expect([b.cache.get('a'), a.cache.get('b')]).toEqual([1, undefined]);
      b.stop();
      b.stop();
      await advance(SECOND);
      expect([origin.lockNames(), origin.channels.size, vi.getTimerCount()]).toEqual([[], 0, 0]);
    },
  );

  it('the newest cache of a name in one page takes over the channel', async () => {
    const origin = fakeOrigin();
    const peer = await origin.open();
    origin.enter();
    const [old, fresh] = [testCache({ name: 'notes' }), testCache({ name: 'notes' })];
    share(old);
    share(fresh);
    old.set('a', 'old');
    peer.cache.set('b', 1);
    await advance(SECOND);
    expect([peer.cache.has('a'), old.has('b'), fresh.has('b')]).toEqual([false, false, true]);
  });
});

describe('share refuses', () => {
  it('a bad option, a cache with no name, and anything else', () => {
    expect(() => share(pageCache().cache, { channel: 1 })).toThrow(/channel must be a string/);
    expect(() => share(pageCache().cache, { version: -1 })).toThrow(RangeError);
    expect(() => share(testCache())).toThrow(/share needs a name/);
    expect(() => share({})).toThrow(/createCache/);
  });
});
