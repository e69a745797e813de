import type { Cache, Entry } from 'halflife-cache';
import { useEffect, useMemo, useSyncExternalStore } from 'react';
import { skip, type Binding, type Keyless } from './binding.js';
import { isServer } from './context.js';
import { holdOn, suspendOn } from './hold.js';
import {
  about,
  checkOptions,
  describe,
  FUNCTION,
  isDisposed,
  optionsOf,
  servedTo,
  WATCH_RULES,
  type Rules,
} from './internal.js';
import { useIsServer } from './scope.js';
import { loadOnServer } from './server-load.js';
import { useConnection, usePolling } from './connection.js';
import type { CachedEntry, CachedOptions } from './view.js';

/** An entry that always has a value, as `useCachedSuspense` gives it. */
export type ReadyEntry<V, S = V> = CachedEntry<V, S> & { readonly status: 'ready' };

const SUSPENSE_RULES: Rules = { select: FUNCTION, refreshEvery: WATCH_RULES.refreshEvery! };

/** Each binding's entry from before its cache was disposed. */
const lastEntries = /* @__PURE__ */ new WeakMap<object, Entry<unknown>>();

/** The key's entry, or the one that a suspended render waited for if that has expired since. */
function heldEntry<K, V>(binding: Binding<K, V>): Entry<V> {
  const { cache, key, notify } = binding;
  // A mounted component stays as it is: a test disposes its scope, and has no boundary to catch.
  const last = notify && isDisposed(cache) && lastEntries.get(binding);
  if (last) return last as Entry<V>;
  const entry = binding.entry();
  lastEntries.set(binding, entry);
  return (entry.status === 'loading' && holdOn(cache, key as K)?.expired()) || entry;
}

/** A server that suspended rendered a value, so without one in a state the cache is the best guess. */
function hydratingEntry<K, V>(binding: Binding<K, V>): Entry<V> {
  const entry = binding.serverEntry();
  if (entry.status === 'ready' || isServer()) return entry;
  return (
    servedTo.get(binding.around.scope)?.(binding.cache, binding.key as K) ?? heldEntry(binding)
  );
}

/** What a render throws for a key with no value: a promise to suspend on, or an error. */
function interruption<K, V>(binding: Binding<K, V>): unknown {
  const { cache } = binding;
  const key = binding.key as K;
  const { status, error } = binding.entry();
  if (status === 'error') {
    holdOn(cache, key)?.thrown();
    return error;
  }
  const isStopped = status === 'empty' && (isDisposed(cache) || cache.options.load);
  // A mounted component hears when its key is loaded again, and needs no hold.
  if (isStopped && binding.notify) return new Promise(() => {});
  if (isDisposed(cache)) return new Error(`${about(cache.name)}it was disposed`);
  if (isStopped || status !== 'empty') return suspendOn(cache, key, binding.around.scope);
  const remedy = 'give the cache a load option, or use useCached';
  return new TypeError(
    `${about(cache.name)}no value or loader for key ${describe(key)}; ${remedy}`,
  );
}

/** As `useCachedSuspense(cache, undefined)`, for a cache whose key is `void`. */
export function useCachedSuspense<K, V>(cache: Cache<K, V> & Keyless<K>): ReadyEntry<V>;
/**
 * As `useCached`, but always `ready`: it suspends while the key loads, and throws a failure to the
 * nearest error boundary, whose reset should call `scope.resetErrors()`.
 */
export function useCachedSuspense<K, V, S = V>(
  cache: Cache<K, V>,
  key: NoInfer<K>,
  options?: Pick<CachedOptions<V, S>, 'select' | 'refreshEvery'>,
): ReadyEntry<V, S>;
export function useCachedSuspense<K, V, S>(
  cache: Cache<K, V>,
  key?: K,
  options?: Pick<CachedOptions<V, S>, 'select' | 'refreshEvery'>,
): ReadyEntry<V, S> {
  const { name } = optionsOf(cache);
  if (options !== undefined) checkOptions(name, options, SUSPENSE_RULES);
  if (key === skip) {
    throw new TypeError(`${about(name)}useCachedSuspense cannot skip; use useCached`);
  }
  const { view, subscribe } = useConnection(cache, key as K, options);
  const { binding } = view;
  const [snapshot, serverSnapshot] = useMemo(
    () => [
      () => view.resultOf(heldEntry(view.binding)),
      () => view.resultOf(hydratingEntry(view.binding)),
    ],
    [view],
  );
  const result = useSyncExternalStore(subscribe, snapshot, serverSnapshot);
  usePolling(binding, options);
  const onServer = useIsServer();
  // After every commit, as a mounted component can suspend again.
  useEffect(() => {
    const hold = holdOn(binding.cache, binding.key as K);
    if (!hold) return;
    // Not at once: StrictMode is about to unsubscribe for a moment, which could lose the value.
    queueMicrotask(() => {
      hold.release();
      binding.notify?.();
    });
  });
  if (result.status === 'ready') return result;
  if (onServer) return view.resultOf(loadOnServer(binding)) as ReadyEntry<V, S>;
  throw interruption(binding);
}
