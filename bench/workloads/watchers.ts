import { QueryObserver } from '@tanstack/react-query';
import { createCache } from 'halflife-cache';
import { floor, halflife, tanstack } from './contenders.js';
import { makeItems, sumOfIds, times, userKey, type Item } from './fixtures.js';
import { createQueryClient } from './peers.js';
import { shuffled } from './random.js';
import { check, type Trial, type Trials } from './trial.js';

type Listener = (item: Item) => void;

/** A store whose keys can be watched. Every one here tells its watchers before `set` returns. */
interface Watchable {
  set(id: number, item: Item): unknown;
  /** Returns a function that stops watching. */
  watch(id: number, listener: Listener): () => void;
}

function watchableCache(lifetime: number): Watchable {
  const cache = createCache<unknown[], Item>({ lifetime });
  return {
    set: (id, item) => cache.set(userKey(id), item),
    watch(id, listener) {
      const subscription = cache.watch(userKey(id)).subscribe((entry) => listener(entry.value!));
      return () => subscription.unsubscribe();
    },
  };
}

function watchableClient(staleTime: number): Watchable {
  const client = createQueryClient();
  return {
    set: (id, item) => client.setQueryData(userKey(id), item),
    watch(id, listener) {
      // Halflife's `set` does not compare the old value with the new, so TanStack is spared it too.
      const options = { queryKey: userKey(id), staleTime, structuralSharing: false };
      return new QueryObserver<Item>(client, options).subscribe((result) => listener(result.data!));
    },
  };
}

function watchableMap(): Watchable {
  const slots = new Map<number, { item: Item; listeners: Set<Listener> }>();
  return {
    set(id, item) {
      const slot = slots.get(id);
      if (!slot) return slots.set(id, { item, listeners: new Set() });
      slot.item = item;
      for (const listener of slot.listeners) listener(item);
    },
    watch(id, listener) {
      const { listeners } = slots.get(id)!;
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

function forEachStore(lifetime: number, trial: (store: Watchable, count: number) => Trial): Trials {
  return {
    [halflife]: (count) => trial(watchableCache(lifetime), count),
    [tanstack]: (count) => trial(watchableClient(lifetime), count),
    [floor]: (count) => trial(watchableMap(), count),
  };
}

/** Writes a new value to each of `keys` keys. An operation is one watcher hearing one write. */
function writeAll(store: Watchable, keys: number, watchersEach: number): Trial {
  let [current, next] = [makeItems(keys), makeItems(keys)];
  let heard = 0;
  for (const item of current) {
    const { id } = item;
    store.set(id, item);
    for (let watcher = 0; watcher < watchersEach; watcher++) {
      store.watch(id, (value) => {
        if (value === current[id]) heard += id + 1;
      });
    }
  }
  const order = shuffled(keys);
  return {
    operations: keys * watchersEach,
    // `run` returns this sum, so a delivery that came after the clock had stopped would fail it.
    expected: sumOfIds(keys + 1) * watchersEach,
    prepare() {
      [current, next] = [next, current];
      heard = 0;
    },
    run() {
      for (let index = 0; index < keys; index++) store.set(order[index]!, current[order[index]!]!);
      return heard;
    },
  };
}

/** Writes again and again to the one watched key among `count`. */
function writeOne(store: Watchable, count: number): Trial {
  const items = makeItems(count);
  let heard = 0;
  for (const item of items) store.set(item.id, item);
  store.watch(42, (item) => (heard += item.id));
  return {
    operations: count,
    expected: sumOfIds(count),
    run() {
      heard = 0;
      for (let index = 0; index < count; index++) store.set(42, items[index]!);
      return heard;
    },
  };
}

/** `set` on the only watched key, which stays in the processor's cache. Nothing expires. */
export const setOneWatched = forEachStore(Infinity, writeOne);

/** `set` on keys that each have one watcher. `lifetime` is TanStack's `staleTime`. */
export function setWatched(lifetime: number): Trials {
  return forEachStore(lifetime, (store, count) => writeAll(store, count, 1));
}

/** `set` on one key that has all the watchers. */
export function setCrowded(lifetime: number): Trials {
  return forEachStore(lifetime, (store, count) => writeAll(store, 1, count));
}

/** Each watcher leaves, in shuffled order, and a new one takes its place. */
export function replaceWatchers(lifetime: number, keyOf: (watcher: number) => number): Trials {
  return forEachStore(lifetime, (store, count) => {
    const keys = new Set(times(count, keyOf));
    let heard = 0;
    const write = (): void => keys.forEach((id) => store.set(id, { id }));
    const watch = (watcher: number): (() => void) => store.watch(keyOf(watcher), () => heard++);
    write();
    const stops = times(count, watch);
    const order = shuffled(count);
    return {
      operations: count,
      expected: count,
      run() {
        for (const watcher of order) {
          stops[watcher]!();
          stops[watcher] = watch(watcher);
        }
        return stops.length;
      },
      verify() {
        heard = 0;
        write();
        check('the watchers that hear a write', heard, count);
      },
    };
  });
}
