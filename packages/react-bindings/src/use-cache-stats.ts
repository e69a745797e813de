import type { Cache, CacheStats } from 'halflife-cache';
import { useMemo, useSyncExternalStore } from 'react';
import { shareStructure } from './internal.js';
import { outsideRender } from './render-phase.js';
import { useCache } from './scope.js';

/** What `useCacheStats` gives: `stats()`, and how full the cache is. */
export interface LiveStats extends CacheStats {
  /** How many values are stored, stale ones included. */
  count: number;
  /** The size of the stored values; 0 with no byte limit. */
  bytes: number;
}

/** Hits and misses cause no event, so that reads stay cheap. They are looked at this often. */
const POLL_INTERVAL = 250;

interface StatsStore {
  readonly subscribe: (notify: () => void) => () => void;
  readonly snapshot: () => LiveStats;
  readonly serverSnapshot: () => LiveStats;
}

function statsStore<K, V>(cache: Cache<K, V>): StatsStore {
  const sample = (): LiveStats => ({ ...cache.stats(), count: cache.count, bytes: cache.bytes });
  // A render sees the last sample, as one that reads the cache would never catch up with itself.
  let stats = sample();
  const zeros = { ...stats };
  for (const name of Object.keys(zeros) as (keyof LiveStats)[]) zeros[name] = 0;
  return {
    subscribe(notify) {
      const update = (): void => {
        stats = shareStructure(stats, sample());
        notify();
      };
      const subscription = cache.events$.subscribe(() => outsideRender(update));
      const timer = setInterval(update, POLL_INTERVAL);
      subscription.add(() => clearInterval(timer));
      update();
      return () => subscription.unsubscribe();
    },
    snapshot: () => stats,
    serverSnapshot: () => zeros,
  };
}

/** A cache's figures, kept current: at each event, and for hits and misses within 250 ms. */
export function useCacheStats<K, V>(cache: Cache<K, V>): LiveStats {
  const instance = useCache(cache);
  const store = useMemo(() => statsStore(instance), [instance]);
  return useSyncExternalStore(store.subscribe, store.snapshot, store.serverSnapshot);
}
