import { watchLoadCount, type Cache } from 'halflife-cache';
import { useMemo, useSyncExternalStore } from 'react';
import { optionsOf } from './internal.js';
import { afterRender } from './render-phase.js';
import { useScope } from './scope.js';

const none = (): number => 0;

/** How many keys are loading or refreshing, in a cache or else in the whole scope. 0 on a server. */
export function useLoadCount<K, V>(cache?: Cache<K, V>): number {
  if (cache !== undefined) optionsOf(cache);
  const scope = useScope();
  const store = useMemo(() => {
    const count$ = watchLoadCount(cache ? scope.of(cache) : scope);
    const store = { count: 0, subscribe };
    function subscribe(notify: () => void): () => void {
      const tell = afterRender(notify);
      const subscription = count$.subscribe((count) => {
        store.count = count;
        tell();
      });
      return () => subscription.unsubscribe();
    }
    // The count comes at once, so this gives the first render its figure.
    subscribe(none)();
    return store;
  }, [scope, cache]);
  return useSyncExternalStore(store.subscribe, () => store.count, none);
}
