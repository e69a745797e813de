import type { Observable } from 'rxjs';
import type { Scope } from './scope.js';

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
