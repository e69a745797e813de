import type { Cache } from 'halflife-cache';
import { useSyncExternalStore } from 'react';
import type { KeyOrSkip } from './binding.js';
import { useConnection } from './connection.js';
import type { CachedEntry, CachedOptions } from './view.js';

/**
 * The entry of a key, kept current, and loaded if it is missing. The component renders again only
 * when a field that it has read changes.
 */
export function useCached<K, V, S = V>(
  cache: Cache<K, V>,
  key: KeyOrSkip<NoInfer<K>>,
  options?: CachedOptions<V, S>,
): CachedEntry<V, S> {
  const { view, subscribe } = useConnection(cache, key, options);
  return useSyncExternalStore(subscribe, view.snapshot, view.serverSnapshot);
}
