import { createCache } from 'halflife-cache';
import { floor, halflife, tanstack, tanstackServer } from './contenders.js';
import { lifetime, makeItems, sumOfIds, userKey, type Item, type UserKey } from './fixtures.js';
import { createQueryClient } from './peers.js';
import { check, type Trial, type Trials } from './trial.js';

type Load = (key: UserKey) => Promise<Item>;

interface LoadingStore {
  getOrLoad: Load;
  count(): number;
  clear(): unknown;
}

/** Fills an empty store, one awaited miss after another. The loader answers at once. */
function loadAll(count: number, createStore: (load: Load) => LoadingStore): Trial {
  const items = makeItems(count);
  let loads = 0;
  const store = createStore((key) => {
    loads++;
    return Promise.resolve(items[key[1]]!);
  });
  return {
    operations: count,
    expected: sumOfIds(count),
    prepare() {
      store.clear();
      loads = 0;
    },
    async run() {
      let sum = 0;
      for (let id = 0; id < count; id++) sum += (await store.getOrLoad(userKey(id))).id;
      return sum;
    },
    verify() {
      check('the loads', loads, count);
      check('the entries held', store.count(), count);
    },
  };
}

function loadingClient(load: Load, server: boolean): LoadingStore {
  const client = createQueryClient({ server });
  const queryFn = ({ queryKey }: { queryKey: UserKey }): Promise<Item> => load(queryKey);
  return {
    getOrLoad: (queryKey) => client.fetchQuery({ queryKey, queryFn, staleTime: lifetime }),
    count: () => client.getQueryCache().getAll().length,
    clear: () => client.clear(),
  };
}

/** `getOrLoad` on a miss. */
export const loadMiss: Trials = {
  [halflife]: (count) =>
    loadAll(count, (load) => {
      const cache = createCache({ load, maxEntries: count, lifetime });
      return {
        getOrLoad: (key) => cache.getOrLoad(key),
        count: () => cache.count,
        clear: () => cache.clear(),
      };
    }),
  [tanstack]: (count) => loadAll(count, (load) => loadingClient(load, false)),
  [tanstackServer]: (count) => loadAll(count, (load) => loadingClient(load, true)),
  [floor]: (count) =>
    loadAll(count, (load) => {
      const map = new Map<number, Item>();
      return {
        async getOrLoad(key) {
          const item = map.get(key[1]) ?? (await load(key));
          map.set(key[1], item);
          return item;
        },
        count: () => map.size,
        clear: () => map.clear(),
      };
    }),
};
