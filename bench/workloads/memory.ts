import { createCache } from 'halflife-cache';
import { floor, halflife, tanstack, tanstackServer } from './contenders.js';
import { lifetime, stringKey, todosKey, userKey, type Item } from './fixtures.js';
import { createQueryClient, withEachLruClock } from './peers.js';
import { check } from './trial.js';

interface Store {
  get(key: unknown): Item | undefined;
  set(key: unknown, item: Item): unknown;
}

function clientStore(server: boolean): Store {
  const client = createQueryClient({ server });
  return {
    get: (key) => client.getQueryData<Item>(key as unknown[]),
    set: (key, item) => client.setQueryData(key as unknown[], item),
  };
}

function mapStore(): Store {
  const map = new Map<string, Item>();
  const hash = (key: unknown): string => (typeof key === 'string' ? key : JSON.stringify(key));
  return { get: (key) => map.get(hash(key)), set: (key, item) => map.set(hash(key), item) };
}

const stores: Record<string, (count: number) => Store> = {
  [halflife]: (count) => createCache<unknown, Item>({ maxEntries: count, lifetime }),
  [tanstack]: () => clientStore(false),
  [tanstackServer]: () => clientStore(true),
  ...withEachLruClock((cache): Store => cache),
  [floor]: mapStore,
};

const keys: Record<string, (id: number) => unknown> = {
  array: userKey,
  object: todosKey,
  string: stringKey,
};

// Every entry holds this one value, so what is measured is the cache and the keys that it keeps.
const item: Item = { id: 0 };
const filled: Store[] = [];

export default {
  /** Fills one more store, with keys that no earlier one has, and keeps it alive. */
  fill(row: string, contender: string, count: number): void {
    const keyOf = keys[row]!;
    const store = stores[contender]!(count);
    const first = filled.push(store) * count;
    for (let id = first; id < first + count; id++) store.set(keyOf(id), item);
    for (let id = first; id < first + count; id++) check('a value', store.get(keyOf(id)), item);
  },
};
