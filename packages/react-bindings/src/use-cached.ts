import type { Cache } from 'halflife-cache';
import { useContext, useMemo, useRef, useSyncExternalStore } from 'react';
import { Binding, keyIdentity, type KeyOrSkip } from './binding.js';
import { SurroundingsContext } from './context.js';
import { checkOptions } from './internal.js';
import { CACHED_RULES, View, type CachedEntry, type CachedOptions } from './view.js';

/** What a component keeps for as long as its key is the same. */
interface Connection<K, V, S> {
  /** The view of the latest render. */
  view: View<K, V, S>;
  readonly subscribe: (notify: () => void) => () => void;
}

/** The view of a key under this render's options, and the function that subscribes to the key. */
export function useConnection<K, V, S>(
  cache: Cache<K, V>,
  key: KeyOrSkip<K>,
  options?: CachedOptions<V, S>,
): Connection<K, V, S> {
  const around = useContext(SurroundingsContext);
  const committed = useRef<Binding<K, V> | undefined>(undefined);
  const identity = keyIdentity(cache, key);
  const loads = options?.load !== false;
  const connection = useMemo((): Connection<K, V, S> => {
    if (options !== undefined) checkOptions(cache.name, options, CACHED_RULES);
    const before = options?.keepPrevious ? committed.current : undefined;
    const binding = new Binding(around, cache, key, loads, before);
    return {
      view: new View(binding, options),
      subscribe: (notify) => (committed.current = binding).subscribe(notify),
    };
    // eslint-disable-next-line react-hooks/exhaustive-deps -- equal keys must not subscribe again
  }, [around.scope, cache, identity, loads]);
  connection.view = connection.view.under(options);
  return connection;
}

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
