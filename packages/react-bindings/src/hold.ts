import type { Entry } from 'halflife-cache';
import {
  attach,
  detach,
  find,
  locate,
  transact,
  type Core,
  type Slot,
  type Watcher,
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
class Hold<K, V> implements Watcher<V> {
  readonly loads = true;
  version = 0;
  readonly #slot: Slot<K, V>;
  #woken?: Promise<void>;
  #resolve?: () => void;
  #timer?: ReturnType<typeof setTimeout>;
  /** The last fresh entry, and the count of clears when it came. */
  #fresh?: Entry<V>;
  #clears = 0;

  constructor(slot: Slot<K, V>) {
    this.#slot = slot;
    holds.set(slot, this);
    attach(slot, this);
    slot.activity!.holds++;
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
    if (entry.status === 'ready') this.#clears = this.#slot.core.counters.clears;
    if (entry.status !== 'loading' && this.#woken) this.#wake();
  }

  complete(): void {
    this.release();
  }

  /** The value that a render waited for, if time alone has taken it away before the commit. */
  expired(): Entry<V> | undefined {
    const fresh = this.#fresh;
    const isLost =
      fresh && Date.now() >= fresh.expiresAt! && this.#clears === this.#slot.core.counters.clears;
    return isLost ? { ...fresh, stale: true, refreshing: true } : undefined;
  }

  release(): void {
    const slot = this.#slot;
    if (holds.get(slot) !== this) return;
    holds.delete(slot);
    clearTimeout(this.#timer);
    this.#resolve?.();
    slot.activity!.holds--;
    detach(slot, this);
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
export function holdOn<K, V>(core: Core<K, V>, key: K): Hold<K, V> | undefined {
  const slot = find(core, key);
  return slot && (holds.get(slot) as Hold<K, V> | undefined);
}

/** Holds and loads a key, and gives the promise for a render to suspend on. */
export function suspendOn<K, V>(core: Core<K, V>, key: K): Promise<void> {
  const start = (): Promise<void> | undefined => {
    if (core.disposed) return undefined;
    const hold = holdOn(core, key) ?? transact(() => new Hold(locate(core, key)));
    const woken = hold.wait();
    hold.next(core.cache.entry(key));
    return woken;
  };
  // Mounted components must not hear of the load in the middle of this render.
  const isWatched = !holdOn(core, key) && find(core, key)?.activity?.watchers;
  return (isWatched ? undefined : duringRender(start)) ?? Promise.resolve().then(start);
}
