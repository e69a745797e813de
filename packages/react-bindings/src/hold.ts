import type { Cache, Entry, Scope } from 'halflife-cache';
import {
  beforeReloadingClear,
  clearsOf,
  isDisposed,
  isWatched,
  scopeOf,
  tokenOf,
  transact,
  unwatch,
  watchKey,
  type Watch,
} from './internal.js';
import { duringRender } from './render-phase.js';
import { later, waitingIn } from './waiting.js';

/** How long a hold waits for its render to come back, in milliseconds. */
export const HOLD_TIME = 30_000;

const holds = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * Watches a key for the renders that have suspended on it, which React gives no way to follow.
 *
 *     suspend ─── key settles ─── render again ─── commit
 *     hold        wake React      finds the value   release (or 30 s after waking)
 *
 * With no commit, the render has probably thrown or been abandoned. So the hold soon rests: it
 * keeps the value for a late commit but asks for nothing, and the next mount retries a failure.
 */
class Hold<K, V> {
  readonly #cache: Cache<K, V>;
  readonly #key: K;
  readonly #waiting: ReturnType<typeof waitingIn>;
  #token!: object;
  #watch?: Watch<V>;
  #stopFollowingClears?: () => void;
  #status?: Entry<V>['status'];
  /** The last wait ended with a value or an error, and not for want of time. */
  #isSettled = false;
  #woken?: Promise<void>;
  #resolve?: () => void;
  #timer?: ReturnType<typeof setTimeout>;
  /** The last fresh entry, and the count of clears when it came. */
  #fresh?: Entry<V>;
  #clears = 0;

  constructor(cache: Cache<K, V>, key: K, scope: Scope) {
    this.#cache = cache;
    this.#key = key;
    this.#waiting = waitingIn(scope);
  }

  /** Loads the key, and gives a promise that resolves when a render should try again. */
  wait(): Promise<void> {
    if (!this.#woken) {
      this.#stopFollowingClears?.();
      this.#isSettled = false;
      this.#watchAs(true);
      this.#woken = new Promise((resolve) => (this.#resolve = resolve));
      this.#waiting.begin(this);
      // A key may never settle. Waking React shows whether any render still wants it.
      this.#after(() => this.#wake());
    }
    const woken = this.#woken;
    this.#hear(this.#cache.entry(this.#key));
    return woken;
  }

  /** A render has thrown the key's error, so to a clear, as between tests, the key is unwatched. */
  thrown(): void {
    this.#stopFollowingClears?.();
    this.#stopFollowingClears = beforeReloadingClear(this.#cache, () => this.release());
  }

  rest(): void {
    // An `empty` key was cleared with no reload, and a render that found it unwatched would load it.
    if (this.#isSettled && this.#status !== 'empty') this.#watchAs(false);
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
    this.#waiting.forget(this);
    this.#stopFollowingClears?.();
    this.#resolve?.();
    unwatch(this.#watch!);
  }

  /** The new watch comes first, so that the key is never let go in between. */
  #watchAs(loads: boolean): void {
    const [cache, key, before] = [this.#cache, this.#key, this.#watch];
    transact(() => {
      this.#watch = watchKey(cache, key, { loads, isHold: true }, this.#hear, this.#disposed);
      holds.set((this.#token = tokenOf(cache, key)!), this);
      if (before) unwatch(before);
    });
  }

  readonly #hear = (entry: Entry<V>): void => {
    const status = (this.#status = entry.status);
    if (status === 'ready') {
      this.#fresh = entry.stale ? undefined : entry;
      this.#clears = clearsOf(this.#cache);
    } else if (!this.expired()) this.#fresh = undefined;
    if (!this.#woken) return;
    if (status === 'loading') this.#waiting.begin(this);
    // After a clear with no reload. That may last, and must not hold up other keys.
    else if (status === 'empty' && this.#cache.options.load) this.#waiting.end(this);
    else {
      this.#isSettled = true;
      this.#wake();
    }
  };

  readonly #disposed = (): void => {
    const resolve = this.#resolve;
    this.#resolve = undefined;
    this.release();
    // The tree of a disposed scope is on its way out, and another render could only throw.
    queueMicrotask(() => isOver(scopeOf(this.#cache)) || resolve?.());
  };

  #wake(): void {
    this.#resolve!();
    this.#woken = undefined;
    this.#waiting.end(this);
    this.#releaseLater();
  }

  #releaseLater(): void {
    // An error is kept while a sibling may wait, or the sibling's end would have it tried again.
    const isKept = (): boolean => this.#status === 'error' && this.#waiting.isDone(this);
    this.#after(() => (isKept() ? this.#releaseLater() : this.release()));
  }

  #after(task: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = later(task, HOLD_TIME);
  }
}

/** Whether a scope has been disposed, which completes its events. */
function isOver(scope: Scope): boolean {
  const subscription = scope.events$.subscribe();
  const { closed } = subscription;
  subscription.unsubscribe();
  return closed;
}

/** The hold on a key, if a render has suspended on it. */
export function holdOn<K, V>(cache: Cache<K, V>, key: K): Hold<K, V> | undefined {
  const token = tokenOf(cache, key);
  return token && (holds.get(token) as Hold<K, V> | undefined);
}

/** Holds and loads a key for a render in `scope`, and gives the promise to suspend on. */
export function suspendOn<K, V>(cache: Cache<K, V>, key: K, scope: Scope): Promise<void> {
  const start = (): Promise<void> | undefined =>
    isDisposed(cache) ? undefined : (holdOn(cache, key) ?? new Hold(cache, key, scope)).wait();
  // Subscribers may set state, so they must not hear of the load in the middle of this render.
  const isShown = !holdOn(cache, key) && isWatched(cache, key);
  return (isShown ? undefined : duringRender(start)) ?? Promise.resolve().then(start);
}
