import type { Cache, WatchOptions } from 'halflife-cache';
import { useContext, useEffect, useRef } from 'react';
import { Binding, keyIdentity, type KeyOrSkip } from './binding.js';
import { SurroundingsContext, type Surroundings } from './context.js';
import { checkOptions, isComposite, optionsOf } from './internal.js';
import { afterRender } from './render-phase.js';
import { isSameList } from './same-list.js';
import { CACHED_RULES, View, type CachedOptions } from './view.js';

/** What a hook keeps for as long as its key is the same. */
class Connection<K, V, S> extends Binding<K, V> {
  /** The view of the latest render. */
  view: View<K, V, S>;
  /** The one on screen: an earlier one, while the render that made this one has not committed. */
  committed: Connection<K, V, S> | undefined;
  readonly #cache: Cache<K, V>;
  /** The key's identity, or for an array of primitives, the key itself, so no string is built. */
  readonly #signature: unknown;

  constructor(
    around: Surroundings,
    cache: Cache<K, V>,
    key: KeyOrSkip<K>,
    options: CachedOptions<V, S> | undefined,
    committed: Connection<K, V, S> | undefined,
  ) {
    const { hash, name } = optionsOf(cache);
    if (options !== undefined) checkOptions(name, options, CACHED_RULES);
    const isFlat = !hash && Array.isArray(key) && !key.some(isComposite);
    const identity = isFlat || keyIdentity(cache, key);
    super(
      around,
      cache,
      key,
      options?.load !== false,
      options?.keepPrevious ? committed : undefined,
    );
    this.view = new View(this, options);
    this.committed = committed;
    this.#cache = cache;
    this.#signature = isFlat ? this.key : identity;
  }

  readonly subscribe = (notify: () => void): (() => void) => {
    this.committed = this;
    const stop = this.watch(afterRender(notify));
    // React may not look again by itself when an `<Activity>` is revealed.
    notify();
    return stop;
  };

  /** Whether it serves a render with these arguments. */
  fits(around: Surroundings, cache: Cache<K, V>, key: KeyOrSkip<K>, loads: boolean): boolean {
    const signature = this.#signature;
    if (this.#cache !== cache || this.around.scope !== around.scope || this.loads !== loads) {
      return false;
    }
    if (!Array.isArray(signature)) return Object.is(signature, keyIdentity(cache, key));
    return Array.isArray(key) && isSameList(signature, key);
  }
}

/** A hook's connection to a key, with the view for this render's options. */
export function useConnection<K, V, S>(
  cache: Cache<K, V>,
  key: KeyOrSkip<K>,
  options?: CachedOptions<V, S>,
): Connection<K, V, S> {
  const around = useContext(SurroundingsContext);
  const rendered = useRef<Connection<K, V, S> | undefined>(undefined);
  const loads = options?.load !== false;
  let connection = rendered.current;
  if (!connection?.fits(around, cache, key, loads)) {
    const committed = connection?.committed;
    const isBack = committed !== connection && committed?.fits(around, cache, key, loads);
    connection = isBack ? committed! : new Connection(around, cache, key, options, committed);
    rendered.current = connection;
  }
  connection.view = connection.view.under(options);
  return connection;
}

/** Applies `refreshEvery` at each commit. Call it after the hook has subscribed. */
export function usePolling<K, V>(binding: Binding<K, V>, options?: WatchOptions<V>): void {
  const every = options?.refreshEvery;
  useEffect(() => binding.pace(every), [binding, every]);
}
