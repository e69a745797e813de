import type { Cache, Entry } from 'halflife-cache';
import type { Subscription } from 'rxjs';
import { isOffLimits, isServer, type Surroundings } from './context.js';
import {
  attach,
  BLANK,
  copyKey,
  coreOf,
  detach,
  entryOf,
  find,
  identityOf,
  locate,
  servedTo,
  transact,
  type Core,
  type Slot,
  type Watcher,
} from './internal.js';

/** In place of a key: watch nothing, load nothing, and give an `empty` entry. */
export const skip: unique symbol = /* @__PURE__ */ Symbol('skip');

/** A key, or `skip`. */
export type KeyOrSkip<K> = K | typeof skip;

/** What stays the same while a hook is given equal keys. Throws for a key that is not allowed. */
export function keyIdentity<K, V>(cache: Cache<K, V>, key: KeyOrSkip<K>): unknown {
  return key === skip ? key : identityOf(coreOf(cache).settings, key);
}

/** One component's tie to one key. Making and reading it changes nothing; `watch` does. */
export class Binding<K, V> implements Watcher<V> {
  readonly core: Core<K, V>;
  readonly key: KeyOrSkip<K>;
  version = 0;
  earlier?: Watcher<V>;
  later?: Watcher<V>;
  /** React's listener, while subscribed. */
  next!: () => void;
  complete?: () => void;
  /** The fields of its results that have been read, one bit for each. */
  read = 0;
  /** Set while subscribed. */
  slot?: Slot<K, V>;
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
    const core = (this.core = coreOf(around.scope.of(cache)));
    this.key = key === skip || core.settings.hash ? key : copyKey(key);
    this.#clears = core.counters.clears;
    if (before?.core === core && key !== skip) {
      const { status, value } = before.entry();
      this.#previous = status === 'ready' ? value : before.previous();
    }
  }

  readonly set = (value: V | undefined): boolean =>
    this.isUsable() && this.core.cache.set(this.key as K, value);

  readonly refresh = (): Promise<V | undefined> =>
    this.isUsable() ? this.core.cache.refresh(this.key as K) : Promise.resolve(undefined);

  /** Whether there is a key to act on, in a cache that this render may reach. */
  isUsable(): boolean {
    return this.key !== skip && !this.#barred;
  }

  /** Watches the key until the returned function is called. */
  watch(notify: () => void): () => void {
    const { core, key } = this;
    let clearing: Subscription | undefined;
    this.next = this.complete = notify;
    if (key !== skip && !core.disposed) {
      // A key that is loading looks the same after a clear, so its watchers are not told of one.
      if (this.#previous !== undefined) {
        clearing = core.cache.events$.subscribe(() => {
          if (this.previous() !== undefined) return;
          clearing!.unsubscribe();
          notify();
        });
      }
      transact(() => attach((this.slot = locate(core, key)), this));
    }
    return () => {
      clearing?.unsubscribe();
      if (this.slot) detach(this.slot, this);
      this.slot = undefined;
    };
  }

  /** The last key's value, until this key has settled or the cache is cleared. */
  previous(): V | undefined {
    return this.#clears === this.core.counters.clears ? this.#previous : undefined;
  }

  /** The key's entry. Before `watch`, the one it will give, so that mounting renders once. */
  entry(): Entry<V> {
    const entry = this.slot ? entryOf(this.slot) : this.#foreseen();
    if (entry.status === 'ready' || entry.status === 'error') this.#previous = undefined;
    return entry;
  }

  #foreseen(): Entry<V> {
    if (this.key === skip) return BLANK;
    const slot = find(this.core, this.key);
    const entry = (slot && this.around.arriving?.(slot)) ?? entryOf(slot);
    const isTended = slot?.activity?.demand;
    if (!this.#willLoad()) return entry;
    if (entry.status !== 'ready') return isTended ? entry : LOADING;
    const isLeftAlone = entry.optimistic || (isTended && entry.failures) || slot!.activity?.holds;
    const willReload = entry.stale && !isLeftAlone;
    return willReload ? { ...entry, refreshing: true } : entry;
  }

  /** What a server renders, and so what a browser must hydrate with, whatever it holds by then. */
  serverEntry(): Entry<V> {
    const { around, core, key } = this;
    if (key === skip) return BLANK;
    const onServer = isServer();
    if ((this.#barred = onServer && isOffLimits(around, core))) return this.#missing();
    // Under `<Hydrate>` both sides go by its state alone, so the order of streaming cannot matter.
    const served = (around.served ?? (onServer ? undefined : servedTo.get(around.scope)))?.(
      core,
      key,
    );
    if (served) return served;
    const { global, load } = core.settings;
    const entry = (onServer && !around.served) || (global && !load) ? core.cache.entry(key) : BLANK;
    return entry.status === 'ready' && !entry.stale
      ? { ...entry, refreshing: false }
      : this.#missing();
  }

  #willLoad(): boolean {
    return this.loads && !!this.core.settings.load && !this.core.disposed;
  }

  #missing(): Entry<V> {
    return this.#willLoad() ? LOADING : BLANK;
  }
}

const LOADING: Entry<never> = /* @__PURE__ */ Object.assign({}, BLANK, {
  status: 'loading',
  value: undefined,
} as const);
