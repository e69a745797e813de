import { loadEarlier, loadMore, type Cache, type Pages } from 'halflife-cache';
import { useMemo, useSyncExternalStore } from 'react';
import type { Binding, KeyOrSkip } from './binding.js';
import { useConnection, usePolling } from './connection.js';
import { clearsOf } from './internal.js';
import { orThrow, type CachedEntry, type CachedOptions } from './view.js';

/** What `useCachedPages` adds to an entry. */
interface Paging {
  /** Adds the next page. The promise rejects if that fails, and is safe to ignore. */
  readonly loadMore: () => Promise<void>;
  /** As `loadMore`, for the page before the first one held. */
  readonly loadEarlier: () => Promise<void>;
  /** A call of this hook's `loadMore` or `loadEarlier` is under way. */
  readonly loadingMore: boolean;
  /** The error of the last of those calls that failed, until one succeeds or the cache is cleared. */
  readonly pageError: unknown;
}

/** The entry of a paged key, as `useCachedPages` gives it. */
export type PagedEntry<V, S = V> = CachedEntry<V, S> & Paging;

function pagingOf<K, V extends Pages>(binding: Binding<K, V>): Paging {
  const { cache, key } = binding;
  let pending = 0;
  let failure: { readonly error: unknown; readonly clears: number } | undefined;
  const count = (step: number): void => {
    paging.loadingMore = (pending += step) > 0;
    binding.notify?.();
  };
  const counted = (extend: typeof loadMore) => (): Promise<void> => {
    if (!binding.isUsable()) return Promise.resolve();
    const clears = clearsOf(cache);
    const done = extend(cache, key as K);
    const end = (outcome?: typeof failure): void => {
      failure = outcome;
      count(-1);
    };
    count(1);
    done.then(
      () => end(),
      (error: unknown) => end({ error, clears }),
    );
    return done;
  };
  const paging = {
    loadMore: counted(loadMore),
    loadEarlier: counted(loadEarlier),
    loadingMore: false,
    get pageError(): unknown {
      return failure?.clears === clearsOf(cache) ? failure.error : undefined;
    },
  };
  return paging;
}

/** As `useCached`, for a cache whose loader is a `pagedLoader`, with functions that add pages. */
export function useCachedPages<K, V extends Pages, S = V>(
  cache: Cache<K, V>,
  key: KeyOrSkip<NoInfer<K>>,
  options?: CachedOptions<V, S>,
): PagedEntry<V, S> {
  const { view, subscribe } = useConnection(cache, key, options);
  const { binding } = view;
  const paging = useMemo(() => pagingOf(binding), [binding]);
  const [snapshot, serverSnapshot] = useMemo(
    () => [
      () => view.resultOf(view.binding.entry(), paging),
      () => view.resultOf(view.binding.serverEntry(), paging),
    ],
    [view, paging],
  );
  const result = useSyncExternalStore(subscribe, snapshot, serverSnapshot);
  usePolling(binding, options);
  return orThrow(result, options) as PagedEntry<V, S>;
}
