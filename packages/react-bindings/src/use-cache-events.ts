import type { Cache, CacheEvent } from 'halflife-cache';
import { useEffect } from 'react';
import { describe } from './internal.js';
import { outsideRender } from './render-phase.js';
import { useCache } from './scope.js';
import { useLatest } from './use-latest.js';

/** Calls the latest `handler` with each event of a cache while the component is mounted. */
export function useCacheEvents<K, V>(
  cache: Cache<K, V>,
  handler: (event: CacheEvent<K, V>) => void,
): void {
  const instance = useCache(cache);
  const latest = useLatest(handler);
  useEffect(() => {
    const subscription = instance.events$.subscribe((event) =>
      outsideRender(() => latest.current(event)),
    );
    return () => subscription.unsubscribe();
  }, [instance, latest]);
  if (typeof handler !== 'function') {
    throw new TypeError(`useCacheEvents needs a function, not ${describe(handler)}`);
  }
}
