import type { Cache, Entry } from 'halflife-cache';
import type { Subscription } from 'rxjs';
import { isOffLimits, isServer, type Surroundings } from './context.js';
import {
  BLANK,
  clearsOf,
  copyKey,
  entryAt,
  foresee,
  identityOf,
  isDisposed,
  LOADING,
  optionsOf,
  servedTo,
  setRefreshEvery,
  transact,
  unwatch,
  watchKey,
  type RefreshEvery,
  type Watch,
} from './internal.js';

/** In place of a key: watch nothing, load nothing, and give an `empty` entry. */
export const skip: unique symbol = /* @__PURE__ */ Symbol('skip');

/** A key, or `skip`. */
export type KeyOrSkip<K> = K | typeof skip;

/** Lets a cache through only if its key may be left out. */
export type Keyless<K> = undefined extends K ? unknown : never;

/** What stays the same while a hook is given equal keys. Throws for a key that is not allowed. */
export function keyIdentity<K, V>(cache: Cache<K, V>, key: KeyOrSkip<K>): unknown {
  return key === skip ? key : identityOf(optionsOf(cache), key);
}

/** One component's tie to one key. Making and reading it changes nothing; `watch` does. */
export class Binding<K, V> {
  /** The scope's own instance of the cache. */
  readonly cache: Cache<K, V>;
  readonly key: KeyOrSkip<K>;
  /** React's listener, while subscribed. */
  notify?: () => void;
  /** The fields of its results that have been read, one bit for each. */
  read = 0;
  /** Its next watch is no mount to `refreshOnMount`: the value has just come from a server. */
  isResumed?: boolean;
  #watch?: Watch<V>;
  /** Under `keepPrevious`, the last key's value, and the count of clears when it was taken. */
  #previous?: V;
  #clears: number;
  /** Rendered on a server that must not reach this cache. */
  #barred?: boolean;

  constructor(
    readonly around: Surroundings,
    cache: Cache<K, V>,
    key: KeyOrSkip<K>,
    readonly loads: boolean,
    before?: Binding<K, V>,
  ) {
    this.cache = cache = around.scope.of(cache);
    this.#clears = clearsOf(cache);
    this.key = key === skip || cache.options.hash ? key : copyKey(key);
    if (before?.cache === cache && key !== skip) {
      const { status, value } = before.entry();
      this.#previous = status === 'ready' ? value : before.previous();
    }
  }

  readonly set = (value: V | undefined): boolean =>
    this.isUsable() && this.cache.set(this.key as K, value);

  readonly refresh = (): Promise<V | undefined> =>
    this.isUsable() ? this.cache.refresh(this.key as K) : Promise.resolve(undefined);

  /** Whether there is a key to act on, in a cache that this render may reach. */
  isUsable(): boolean {
    return this.key !== skip && !this.#barred;
  }

  /** Watches the key until the returned function is called. */
  watch(notify: () => void): () => void {
    const { cache, key } = this;
    let clearing: Subscription | undefined;
    if (key !== skip && !isDisposed(cache)) {
      this.notify = notify;
      // A key that is loading looks the same after a clear, so its watchers are not told of one.
      if (this.#previous !== undefined) {
        clearing = cache.events$.subscribe(() => {
          if (this.previous() !== undefined) return;
          clearing!.unsubscribe();
          notify();
        });
      }
      transact(() => (this.#watch = watchKey(cache, key, this, notify, notify)));
      if (cache.options.refreshOnMount) {
        // StrictMode watches again at once. A later watch, as an `<Activity>` is revealed, is a mount.
        this.isResumed = true;
        queueMicrotask(() => (this.isResumed = false));
      }
    }
    return () => {
      clearing?.unsubscribe();
      if (this.#watch) unwatch(this.#watch);
      this.#watch = this.notify = undefined;
    };
  }

  /** Gives its watch the `refreshEvery` of a render that has committed. */
  pace(every: RefreshEvery<V> | undefined): void {
    if (this.#watch) setRefreshEvery(this.#watch, every);
  }

  /** The last key's value, until this key has settled or the cache is cleared. */
  previous(): V | undefined {
    return this.#clears === clearsOf(this.cache) ? this.#previous : undefined;
  }

  /** The key's entry. Before `watch`, the one it will give, so that mounting renders once. */
  entry(): Entry<V> {
    const entry = this.#watch ? entryAt(this.#watch) : this.#foreseen();
    if (entry.status === 'ready' || entry.status === 'error') this.#previous = undefined;
    return entry;
  }

  #foreseen(): Entry<V> {
    const { cache, key } = this;
    if (key === skip) return BLANK;
    const arriving = this.around.arriving?.(cache, key);
    const entry = arriving ?? cache.entry(key);
    if (arriving) this.isResumed = true;
    return this.#willLoad() ? foresee(cache, key, entry) : entry;
  }

  /** What a server renders, and so what a browser must hydrate with, whatever it holds by then. */
  serverEntry(): Entry<V> {
    const { around, cache, key } = this;
    if (key === skip) return BLANK;
    const onServer = isServer();
    this.isResumed = true;
    if ((this.#barred = onServer && isOffLimits(around, cache))) return this.#missing();
    // Under `<Hydrate>` both sides go by its state alone, so the order of streaming cannot matter.
    const served = (around.served ?? (onServer ? undefined : servedTo.get(around.scope)))?.(
      cache,
      key,
    );
    if (served) return served;
    const { global, load } = cache.options;
    const entry = (onServer && !around.served) || (global && !load) ? cache.entry(key) : BLANK;
    return entry.status === 'ready' && !entry.stale
      ? { ...entry, refreshing: false }
      : this.#missing();
  }

  #willLoad(): boolean {
    return this.loads && !!this.cache.options.load && !isDisposed(this.cache);
  }

  #missing(): Entry<V> {
    return this.#willLoad() ? LOADING : BLANK;
  }
}
