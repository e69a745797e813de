import type { Cache, Scope } from 'halflife-cache';
import { useContext, useRef, useSyncExternalStore } from 'react';
import { Binding, keyIdentity, type KeyOrSkip } from './binding.js';
import { SurroundingsContext } from './context.js';
import { checkOptions, coreOf, isComposite } from './internal.js';
import { CACHED_RULES, View, type CachedEntry, type CachedOptions } from './view.js';

/** What a component keeps for as long as its key is the same. */
interface Connection<K, V, S> {
  readonly scope: Scope;
  readonly cache: Cache<K, V>;
  /** The key's identity, or the key itself if it is an array of primitives. */
  readonly signature: unknown;
  /** The view of the latest render. */
  view: View<K, V, S>;
  readonly subscribe: (notify: () => void) => () => void;
}

/** A component's connections. They differ while a render with a new key has not committed. */
interface Memory<K, V, S> {
  rendered?: Connection<K, V, S>;
  committed?: Connection<K, V, S>;
}

function isSameSignature(a: unknown, b: unknown): boolean {
  return Array.isArray(a) && Array.isArray(b)
    ? a.length === b.length && a.every((part, index) => Object.is(part, b[index]))
    : Object.is(a, b);
}

/** The view of a key under this render's options, and the function that subscribes to the key. */
export function useConnection<K, V, S>(
  cache: Cache<K, V>,
  key: KeyOrSkip<K>,
  options?: CachedOptions<V, S>,
): Connection<K, V, S> {
  const around = useContext(SurroundingsContext);
  const memory = (useRef<Memory<K, V, S> | undefined>(undefined).current ??= {});
  const { scope } = around;
  const { hash, name } = coreOf(cache).settings;
  const loads = options?.load !== false;
  // The commonest composite key is compared part by part, so that a render builds no string.
  const isFlat = !hash && Array.isArray(key) && !key.some(isComposite);
  const signature = isFlat ? key : keyIdentity(cache, key);
  const fits = (known?: Connection<K, V, S>): boolean =>
    known?.cache === cache &&
    known.scope === scope &&
    known.view.binding.loads === loads &&
    isSameSignature(known.signature, signature);

  const { committed, rendered } = memory;
  let connection = fits(committed) ? committed : fits(rendered) ? rendered : undefined;
  if (connection) connection.view = connection.view.under(options);
  else {
    if (options !== undefined) checkOptions(name, options, CACHED_RULES);
    const before = options?.keepPrevious ? committed?.view.binding : undefined;
    const binding = new Binding(around, cache, key, loads, before);
    connection = {
      scope,
      cache,
      signature: isFlat ? [...key] : signature,
      view: new View(binding, options),
      subscribe(notify) {
        memory.committed = connection;
        return binding.subscribe(notify);
      },
    };
  }
  return (memory.rendered = connection);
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
