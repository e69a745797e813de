import type { Cache } from 'halflife-cache';
import { useSyncExternalStore } from 'react';
import type { Keyless, KeyOrSkip } from './binding.js';
import { useConnection, usePolling } from './connection.js';
import { orThrow, type CachedEntry, type CachedOptions } from './view.js';

/** As `useCached(cache, undefined)`, for a cache whose key is `void`. */
export function useCached<K, V>(cache: Cache<K, V> & Keyless<K>): CachedEntry<V>;
/**
 * The entry of a key, kept current, and loaded if it is missing. The component renders again only
 * when a field that it has read changes.
 */
export function useCached<K, V, S = V>(
  cache: Cache<K, V>,
  key: KeyOrSkip<NoInfer<K>>,
  options?: CachedOptions<V, S>,
): CachedEntry<V, S>;
export function useCached<K, V, S>(
  cache: Cache<K, V>,
  key?: KeyOrSkip<K>,
  options?: CachedOptions<V, S>,
): CachedEntry<V, S> {
  const { view, subscribe } = useConnection(cache, key as K, options);
  const result = useSyncExternalStore(subscribe, view.snapshot, view.serverSnapshot);
  usePolling(view.binding, options);
  return orThrow(result, options);
}
