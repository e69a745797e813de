import type { Entry } from '../api/entry.js';
import type { RefreshEvery } from '../api/options.js';
import type { Plan } from '../machine/plan.js';
import type { Chained } from './chain.js';
import type { Load, Waiter } from './load.js';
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
  /** Its `refreshEvery`. */
  every?: RefreshEvery<V>;
  /** It only carries on from an earlier watcher or render, and is no new mount. */
  isResumed?: boolean;
  /** The cache's `epoch` when it came. */
  since: number;
  /** True for a suspended render, whose commit is not a new reader. */
  readonly isHold?: boolean;
  /** The `version` of the last entry sent to it; -1 once it has left. */
  version: number;
}

/** The optimistic layers of a key, as the core sees them. */
export interface Overlay<V> {
  /** How many layers are shown, and how many hold background reloads back. */
  readonly size: number;
  readonly holding: number;
  /** What to show in place of the confirmed value. */
  show(confirmed: V): V;
  /** Runs when a change to the key is over, before anything follows from it. */
  review(): void;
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
  /** How many of those are more than suspended renders. */
  readers = 0;
  /** The shortest `refreshEvery` of the watchers, if any has had one. */
  every?: number;
  /** How many of the watchers are suspended renders. */
  holds = 0;
  /** Watchers, plus one for optimistic layers. A pinned key is never evicted. */
  pins = 0;
  overlay?: Overlay<V>;
  /** The delegate is being asked to keep the value, and has not changed it yet. */
  asking = false;

  // Only `loading/` writes these.

  /** Whether and when the key loads. */
  plan: Plan;
  /** Ends the plan's wait. */
  timer?: ReturnType<typeof setTimeout>;
  /** The one load whose result may be stored. */
  load?: Load<K, V>;
  /** Callers who joined a load. The caller who started it is the load's `starter`. */
  waiters?: Waiter<K, V>[];
  /** The `epoch` of the last load that landed. */
  landed = 0;
  /** If a load has landed out of date, the `epoch` up to which watchers were owed its value. */
  outdatedAt?: number;
  /** When the last load ended, on the cache's own clock. Polls count from it. */
  endedAt?: number;

  /** Its neighbours among the cache's activities. */
  earlier?: Activity<K, V>;
  later?: Activity<K, V>;
  slot: Slot<K, V>;

  constructor(slot: Slot<K, V>, plan: Plan) {
    this.plan = plan;
    this.slot = slot;
  }
}
