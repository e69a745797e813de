import { createCache } from 'halflife-cache';
import { LRUCache } from 'lru-cache';
import { unstable_serialize as serialize } from 'swr';
import { floor, halflife, lru, swr, tanstack } from './contenders.js';
import { lifetime, makeItems, stringKey, sumOfIds, times, type Item } from './fixtures.js';
import { createQueryClient, withEachLruClock } from './peers.js';
import { shuffled } from './random.js';
import type { Trial, Trials } from './trial.js';

interface Store<Key> {
  get(key: Key): Item | undefined;
  set(key: Key, item: Item): unknown;
}

/** Reads every entry once, in shuffled order. */
function readAll<Key>(store: Store<Key>, count: number, keyOf: (id: number) => Key): Trial {
  for (const item of makeItems(count)) store.set(keyOf(item.id), item);
  const order = shuffled(count);
  return {
    operations: count,
    expected: sumOfIds(count),
    run() {
      let sum = 0;
      for (let index = 0; index < count; index++) sum += store.get(keyOf(order[index]!))!.id;
      return sum;
    },
  };
}

/** The keys are made beforehand: building and hashing a string would hide the cache's own cost. */
function readStrings(store: Store<string>, count: number): Trial {
  const keys = times(count, stringKey);
  return readAll(store, count, (id) => keys[id]!);
}

/** `get` with a string key and no lifetime. */
export const getString: Trials = {
  [halflife]: (count) => readStrings(createCache<string, Item>({ maxEntries: count }), count),
  [lru]: (count) => readStrings(new LRUCache<string, Item>({ max: count }), count),
  [floor]: (count) => readStrings(new Map<string, Item>(), count),
};

/** `get` with a string key and a lifetime. */
export const getStringWithLifetime: Trials = {
  ...getString,
  [halflife]: (count) =>
    readStrings(createCache<string, Item>({ maxEntries: count, lifetime }), count),
  ...withEachLruClock(readStrings),
};

/** `get` with an array key and a lifetime. */
export function getArray<Key extends unknown[]>(keyOf: (id: number) => Key): Trials {
  return {
    [halflife]: (count) =>
      readAll(createCache<Key, Item>({ maxEntries: count, lifetime }), count, keyOf),
    [tanstack](count) {
      const client = createQueryClient();
      const store: Store<unknown[]> = {
        get: (key) => client.getQueryData<Item>(key),
        set: (key, item) => client.setQueryData(key, item),
      };
      return readAll(store, count, keyOf);
    },
    // SWR has no read outside a component. This is the lookup that its hook makes.
    [swr](count) {
      const provider = new Map<string, { data: Item }>();
      const store: Store<Key> = {
        get: (key) => provider.get(serialize(key))?.data,
        set: (key, data) => provider.set(serialize(key), { data }),
      };
      return readAll(store, count, keyOf);
    },
    [floor](count) {
      const map = new Map<string, Item>();
      const store: Store<Key> = {
        get: (key) => map.get(JSON.stringify(key)),
        set: (key, item) => map.set(JSON.stringify(key), item),
      };
      return readAll(store, count, keyOf);
    },
  };
}
