import type { Observable, Subscription } from 'rxjs';
import type { Scope } from '../scope/scope.js';
import type { Waiter } from '../state/activity.js';
import type { Chained } from '../state/chain.js';
import type { Slot } from '../state/slot.js';
import type { FilterParts } from '../store/select.js';

/** What a loader is given beside the key. */
export interface LoadContext {
  /** Aborts when the result is no longer wanted. A loader that never reads it is left to finish. */
  readonly signal: AbortSignal;
  /** The old value, if any. Typed `unknown`, so that the value type is inferred from the loader. */
  readonly previous: unknown;
  /** The cache's scope, whose `context` may hold a request's credentials. */
  readonly scope: Scope;
  /** Gives this result a lifetime in milliseconds, in place of the policy's. Zero is expired. */
  readonly expireIn: (milliseconds: number) => void;
  /** Gives this result a deadline, as a `Date` or epoch milliseconds, in place of the policy's. */
  readonly expireAt: (date: Date | number) => void;
}

/** Fetches the value of a key. An Observable is a live source, whose later values update it. */
export type Loader<K, V> = (key: K, context: LoadContext) => V | PromiseLike<V> | Observable<V>;

/** One call of a loader. Its result may be stored only while it is its activity's `load`. */
export interface Load<K = unknown, V = unknown> extends Chained<Load<K, V>> {
  readonly slot: Slot<K, V>;
  readonly loader: Loader<K, V>;
  readonly startedAt: number;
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
  timeLeft?: (now: number) => number;
  /** Bulk deletes and invalidations made meanwhile, which the result may turn out to match. */
  filters?: FilterParts<K, V>[];
  abandonTimer?: ReturnType<typeof setTimeout>;
}

/**
 * A loader's error may carry advice under this symbol: `false` for "do not retry", or the least
 * wait in milliseconds.
 */
export const retryAdvice: unique symbol = /* @__PURE__ */ Symbol();

/** A load's context leads back to the load under this symbol, for the loader makers. */
export const contextLoad: unique symbol = /* @__PURE__ */ Symbol();
