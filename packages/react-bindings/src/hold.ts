import type { Cache, Entry } from 'halflife-cache';
import {
  clearsOf,
  isDisposed,
  isWatched,
  tokenOf,
  transact,
  unwatch,
  watchKey,
  type Watch,
} from './internal.js';
import { duringRender } from './render-phase.js';

/** How long a hold waits for its render to come back, in milliseconds. */
export const HOLD_TIME = 30_000;

/** A timer that does not keep Node running. */
export function later(task: () => void, delay: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(task, delay);
  (timer as { unref?(): void }).unref?.();
  return timer;
}

const holds = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * Watches a key for the renders that have suspended on it, which React gives no way to follow.
 *
 *     suspend ─── key settles ─── render again ─── commit
 *     hold        wake React      finds the value   release (or 30 s after waking)
 */
class Hold<K, V> {
  readonly #cache: Cache<K, V>;
  readonly #watch: Watch<V>;
  readonly #token: object;
  #woken?: Promise<void>;
  #resolve?: () => void;
  #timer?: ReturnType<typeof setTimeout>;
  /** The last fresh entry, and the count of clears when it came. */
  #fresh?: Entry<V>;
  #clears = 0;

  constructor(cache: Cache<K, V>, key: K) {
    const next = (entry: Entry<V>): void => this.next(entry);
    this.#cache = cache;
    this.#watch = watchKey(cache, key, true, next, () => this.release(), true);
    holds.set((this.#token = tokenOf(cache, key)!), this);
  }

  /** A promise that resolves when a render should try again. */
  wait(): Promise<void> {
    if (!this.#woken) {
      this.#woken = new Promise((resolve) => (this.#resolve = resolve));
      // A key may never settle. Waking React shows whether any render still wants it.
      this.#after(() => this.#wake());
    }
    return this.#woken;
  }

  next(entry: Entry<V>): void {
    if (entry.status === 'ready') this.#fresh = entry.stale ? undefined : entry;
    else if (!this.expired()) this.#fresh = undefined;
    if (entry.status === 'ready') this.#clears = clearsOf(this.#cache);
    if (entry.status !== 'loading' && this.#woken) this.#wake();
  }

  /** The value that a render waited for, if time alone has taken it away before the commit. */
  expired(): Entry<V> | undefined {
    const fresh = this.#fresh;
    const isLost =
      fresh && Date.now() >= fresh.expiresAt! && this.#clears === clearsOf(this.#cache);
    return isLost ? { ...fresh, stale: true, refreshing: true } : undefined;
  }

  release(): void {
    if (holds.get(this.#token) !== this) return;
    holds.delete(this.#token);
    clearTimeout(this.#timer);
    this.#resolve?.();
    unwatch(this.#watch);
  }

  #wake(): void {
    this.#resolve!();
    this.#woken = undefined;
    this.#after(() => this.release());
  }

  #after(task: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = later(task, HOLD_TIME);
  }
}

/** The hold on a key, if a render has suspended on it. */
export function holdOn<K, V>(cache: Cache<K, V>, key: K): Hold<K, V> | undefined {
  const token = tokenOf(cache, key);
  return token && (holds.get(token) as Hold<K, V> | undefined);
}

/** Holds and loads a key, and gives the promise for a render to suspend on. */
export function suspendOn<K, V>(cache: Cache<K, V>, key: K): Promise<void> {
  const start = (): Promise<void> | undefined => {
    if (isDisposed(cache)) return undefined;
    const hold = holdOn(cache, key) ?? transact(() => new Hold(cache, key));
    const woken = hold.wait();
    hold.next(cache.entry(key));
    return woken;
  };
  // Mounted components must not hear of the load in the middle of this render.
  const isShown = !holdOn(cache, key) && isWatched(cache, key);
  return (isShown ? undefined : duringRender(start)) ?? Promise.resolve().then(start);
}
