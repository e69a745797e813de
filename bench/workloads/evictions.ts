import { createCache, expiry } from 'halflife-cache';
import { floor, halflife } from './contenders.js';
import { lifetime, makeItems, stringKey, times, type Item } from './fixtures.js';
import { withEachLruClock } from './peers.js';
import { check, type Trial, type Trials } from './trial.js';

interface BoundedStore {
  set(key: string, item: Item): unknown;
  has(key: string): boolean;
}

/** Writes two sets of keys in turn to a store with room for one, so that every write evicts. */
function evictAll(store: BoundedStore, room: number): Trial {
  const items = makeItems(room);
  let leaving = times(room, stringKey);
  let arriving = times(room, (id) => stringKey(room + id));
  for (const item of items) store.set(leaving[item.id]!, item);
  const held = (keys: string[]): number => keys.filter((key) => store.has(key)).length;
  return {
    operations: room,
    expected: room,
    run() {
      const keys = arriving;
      let stored = 0;
      for (let index = 0; index < room; index++) {
        if (store.set(keys[index]!, items[index]!)) stored++;
      }
      return stored;
    },
    verify() {
      check('the new keys held', held(arriving), room);
      check('the old keys held', held(leaving), 0);
      [leaving, arriving] = [arriving, leaving];
    },
  };
}

/** The least that a bounded store can do: a `Map`, and a ring that names the oldest key. */
function boundedMap(room: number): BoundedStore {
  const map = new Map<string, Item>();
  const ring = times(room, () => '');
  let oldest = 0;
  return {
    has: (key) => map.has(key),
    set(key, item) {
      map.delete(ring[oldest]!);
      ring[oldest] = key;
      oldest = (oldest + 1) % room;
      return map.set(key, item);
    },
  };
}

/** `set` that evicts, with a lifetime. */
export const setEvicting: Trials = {
  [halflife]: (room) => evictAll(createCache<string, Item>({ maxEntries: room, lifetime }), room),
  ...withEachLruClock(evictAll),
  [floor]: (room) => evictAll(boundedMap(room), room),
};

/** The same where deadlines arrive out of order, so that they have to be sorted. */
export const setEvictingMixedLifetimes: Trials = {
  ...setEvicting,
  [halflife](room) {
    const policy = expiry.created((item: Item) => lifetime + ((item.id * 7_919_777) % lifetime));
    return evictAll(createCache<string, Item>({ maxEntries: room, expiry: policy }), room);
  },
};

/** The same where as many entries again are watched, so that eviction must pass them over. */
export const setEvictingAmongWatched: Trials = {
  ...setEvicting,
  [halflife](room) {
    const cache = createCache<string, Item>({ maxEntries: 2 * room, lifetime });
    for (const item of makeItems(room)) {
      cache.set(`watched:${item.id}`, item);
      cache.watch(`watched:${item.id}`).subscribe();
    }
    return evictAll(cache, room);
  },
};
