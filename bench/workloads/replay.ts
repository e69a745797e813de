import { createCache } from 'halflife-cache';
import { LRUCache } from 'lru-cache';
import { floor, halflife, lru, tanstack } from './contenders.js';
import type { Item } from './fixtures.js';
import { createQueryClient } from './peers.js';
import { trialRunner, type Trial } from './trial.js';

/** The requests to replay, and the entries there is room for. */
export interface Replay {
  keys: number[];
  room: number;
}

interface Store {
  get(key: number): Item | undefined;
  set(key: number, item: Item): unknown;
  clear(): unknown;
}

/** Exact LRU at its plainest: a `Map` keeps the order of insertion, so a hit inserts again. */
function mapLru(room: number): Store {
  const map = new Map<number, Item>();
  // One iterator for good: a new one would step over every deleted slot to find the oldest key.
  let oldest = map.keys();
  return {
    get(key) {
      const item = map.get(key);
      if (item && map.delete(key)) map.set(key, item);
      return item;
    },
    set(key, item) {
      if (map.set(key, item).size > room) map.delete(oldest.next().value!);
    },
    clear() {
      map.clear();
      oldest = map.keys();
    },
  };
}

/** The hits of exact LRU, worked out apart from every contender. */
function exactHits({ keys, room }: Replay): number {
  const held = new Set<number>();
  let hits = 0;
  for (const key of keys) {
    if (held.delete(key)) hits++;
    else if (held.size === room) held.delete(held.values().next().value!);
    held.add(key);
  }
  return hits;
}

/** From an empty store, reads each key, and writes it on a miss. */
function replay(store: Store, { keys, room }: Replay, held: () => number): Trial {
  let hits = 0;
  return {
    operations: keys.length,
    expected: exactHits({ keys, room }),
    prepare: () => store.clear(),
    run() {
      let found = 0;
      for (let index = 0; index < keys.length; index++) {
        const key = keys[index]!;
        if (store.get(key)?.id === key) found++;
        else store.set(key, { id: key });
      }
      return (hits = found);
    },
    finish: () => ({ hits, held: held() }),
  };
}

export default trialRunner<Replay>({
  replay: {
    [halflife](input) {
      const cache = createCache<number, Item>({ maxEntries: input.room });
      return replay(cache, input, () => cache.count);
    },
    [lru](input) {
      const cache = new LRUCache<number, Item>({ max: input.room });
      return replay(cache, input, () => cache.size);
    },
    [floor](input) {
      const store = mapLru(input.room);
      return replay(store, input, () => [...new Set(input.keys)].filter(store.get).length);
    },
    [tanstack]({ keys }) {
      const client = createQueryClient();
      const store: Store = {
        get: (key) => client.getQueryData<Item>([key]),
        set: (key, item) => client.setQueryData([key], item),
        clear: () => client.clear(),
      };
      return replay(store, { keys, room: Infinity }, () => client.getQueryCache().getAll().length);
    },
  },
});
