import type { Subscription } from 'rxjs';
import type { FilterParts } from '../api/filter.js';
import type { Loader } from '../api/loader.js';
import type { Chained } from './chain.js';
import type { Slot } from './slot.js';

/** A caller waiting for a load. It is settled inside the transaction that ends the wait. */
export interface Waiter<K, V> {
  resolve(value: V): void;
  reject(error: unknown): void;
  /** What loads for it if it has to move to a new load. */
  loader: Loader<K, V>;
  /** It came from `refresh`, so a value from storage or another tab will not do. */
  anew?: boolean;
  /** The cache's `epoch` when it came. */
  since: number;
  /** The load that it started, if any. */
  started?: Load<K, V>;
}

/** A change that builds on the value that is held. */
export type Edit<V> = (current: V | undefined) => V | undefined;

/** A bulk call that goes by tags or by value, with the cache's `epoch` when it was made. */
export type Doubt<K, V> = readonly [
  change: 'delete' | 'invalidate',
  filter: FilterParts<K, V>,
  at: number,
];

/** One call of a loader. Its result may be stored only while it is its activity's `load`. */
export interface Load<K = unknown, V = unknown> extends Chained<Load<K, V>> {
  readonly slot: Slot<K, V>;
  readonly loader: Loader<K, V>;
  readonly startedAt: number;
  /** The cache's `epoch` when it began. */
  readonly epoch: number;
  /** The caller who started it, and who gets its result even if that may not be stored. */
  starter?: Waiter<K, V>;
  /** It goes on though nobody waits: a half-life load that a read started. */
  unattended?: boolean;
  /** Made when the loader first reads `signal`. */
  controller?: AbortController;
  /** Set if the loader returned an Observable. */
  subscription?: Subscription;
  /** Its Observable has given a value and is still open. */
  live?: boolean;
  /** A write came before its Observable's first value, so that value is out of date. */
  overtaken?: boolean;
  ended?: boolean;
  /** The time left for the result, if the loader called `expireIn` or `expireAt`. */
  timeLeft?(now: number, value: V): number;
  /** Bulk deletes and invalidations made meanwhile, which the result may turn out to match. */
  doubts?: Doubt<K, V>[];
  /** If it was left to finish: the edits to run again over its result, and when it was outdated. */
  edits?: Edit<V>[];
  outdatedAt?: number;
  /** An invalidation or an edit met it, and it has not been counted as a load that stored nothing. */
  isExcused?: boolean;
  /** Runs out at the `timeout`. */
  timer?: ReturnType<typeof setTimeout>;
  /** Resolves the promise that `waitUntil` was given. */
  release?: () => void;
  /** In a Worker, when the request that started it was last seen alive. */
  seenAt?: number;
  abandonTimer?: ReturnType<typeof setTimeout>;
}

/**
 * A loader's error may carry advice under this symbol: `false` for "do not retry", or the least
 * wait in milliseconds.
 */
export const retryAdvice: unique symbol = /* @__PURE__ */ Symbol();

/** A load's context leads back to the load under this symbol, for the loader makers. */
export const contextLoad: unique symbol = /* @__PURE__ */ Symbol();
