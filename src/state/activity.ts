import type { Load, Loader } from '../loading/types.js';
import type { Entry } from '../streams/entry.js';
import type { Chained } from './chain.js';
import type { Slot } from './slot.js';

/** One subscription to one key: a `watch`, a hook or a suspended render. */
export interface Watcher<V> extends Chained<Watcher<V>> {
  /** Hears each change. Must not throw. */
  next(entry: Entry<V>): void;
  /** Swaps an entry as it is queued, when the state that it came from can still be seen. */
  prepare?(entry: Entry<V>): Entry<V>;
  /** Called when the cache is disposed. */
  complete?(): void;
  /** False for a watcher that never causes a load. */
  readonly loads: boolean;
  /** The `version` of the last entry sent to it; -1 once it has left. */
  version: number;
}

/** A caller waiting for a load. It is settled inside the transaction that ends the wait. */
export interface Waiter<K, V> {
  resolve(value: V): void;
  reject(error: unknown): void;
  /** What loads for it if it has to move to a new load. */
  loader: Loader<K, V>;
  /** It came from `refresh`, so a value from storage or another tab will not do. */
  anew?: boolean;
  /** The load that it started, if any. */
  started?: Load<K, V>;
}

/** The optimistic layers of a key, as the core sees them. Background reloads wait for them. */
export interface Overlay<V> {
  /** What to show in place of the confirmed value. */
  show(confirmed: V): V;
  /** Drops every layer: the cache was cleared. */
  discard(): void;
}

/**
 * What is going on at a key. Made on demand, and dropped once nothing pins or loads the key. It is
 * one object with no parts, and what a write reads comes first: fetching memory is the main cost.
 */
export class Activity<K = unknown, V = unknown> {
  /** Waiting for review at the end of the transaction. */
  dirty = false;
  /** The latest view of the key. `version` counts its changes; `published` is the last one sent. */
  entry?: Entry<V>;
  version = 0;
  published = 0;

  /** The ends of the chain of watchers, and its length. */
  first?: Watcher<V>;
  last?: Watcher<V>;
  watchers = 0;
  /** How many of the watchers cause loads. */
  demand = 0;
  /** How many of the watchers are suspended renders, whose commit is not a new reader. */
  holds = 0;
  /** Watchers, plus one for optimistic layers. A pinned key is never evicted. */
  pins = 0;
  overlay?: Overlay<V>;
  /** The delegate is being asked to keep the value, and has not changed it yet. */
  asking = false;

  /** The one load whose result may be stored. */
  load?: Load<K, V>;
  /** Callers who joined a load. The caller who started it is the load's `starter`. */
  waiters?: Waiter<K, V>[];
  /** How many loads have landed. */
  landings = 0;
  /** Watchers want a load now, whatever the timers say. */
  due = false;

  error: unknown;
  /** Failed attempts since the last success. */
  failures = 0;
  /** Failed attempts in this round of retries. */
  attempts = 0;
  retrying = false;
  retryTimer?: ReturnType<typeof setTimeout>;
  /** Retries ran out. The next attempt, if any, is at `nextTry`. */
  failed = false;
  nextTry?: number;

  /** Its neighbours among the cache's activities. */
  earlier?: Activity<K, V>;
  later?: Activity<K, V>;
  slot: Slot<K, V>;

  constructor(slot: Slot<K, V>) {
    this.slot = slot;
  }
}
