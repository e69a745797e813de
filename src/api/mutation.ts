import type { Cache } from './cache.js';
import type { Scope } from './scope.js';

/** A change that is shown but not confirmed. Only the first `commit` or `rollback` counts. */
export interface OptimisticLayer<V = unknown> {
  /** Writes `value`, or else the change. If its base is stale or has moved on, reloads instead. */
  commit(value?: V): void;
  /** Takes this change away, and leaves the others. */
  rollback(): void;
}

/** A cache of any key and value types. */
type SomeCache = Pick<Cache, 'name' | 'count' | 'clear'>;

declare const checked: unique symbol;

/** What `keyIn` and `keysIn` give, for `invalidates`. */
export interface CacheKeys {
  readonly [checked]: true;
}

/** What a mutation makes out of date: a whole cache, some of its keys, or entries with a tag. */
export type Invalidation =
  | SomeCache
  | CacheKeys
  | readonly [cache: SomeCache, key: unknown]
  | { readonly tags: readonly string[] };

/** How a call of a mutation ended. */
export type MutationOutcome<Value> =
  | { readonly status: 'success'; readonly value: Value }
  | { readonly status: 'error'; readonly error: unknown };

/** What follows a call of a mutation. A promise that one of these returns is awaited. */
export interface MutationCallbacks<Input, Value> {
  /** Runs after a success, unless a cache of the scope was cleared meanwhile. */
  onSuccess?: (value: Value, input: Input, scope: Scope) => unknown;
  /** Runs after a failure, unless a cache of the scope was cleared meanwhile. */
  onError?: (error: unknown, input: Input, scope: Scope) => unknown;
  /** Runs last, however the call ended, and even after a clear. */
  onSettled?: (outcome: MutationOutcome<Value>, input: Input, scope: Scope) => unknown;
}

/** The options of `createMutation` and `useCachedMutation`. */
export interface MutationOptions<Input, Value> extends MutationCallbacks<Input, Value> {
  /** Makes layers with `optimistic`. They are committed on success and rolled back on failure. */
  optimistic?: (
    input: Input,
    scope: Scope,
  ) => OptimisticLayer | readonly OptimisticLayer[] | undefined;
  /** What to invalidate on success, in the call's scope. Default: nothing. */
  invalidates?: readonly Invalidation[] | ((value: Value, input: Input) => readonly Invalidation[]);
  /**
   * Sends calls one at a time, in call order: with `true`, this mutation's; with a function, all of
   * the scope's whose keys are equal. Default: false.
   */
  serial?: boolean | ((input: Input) => unknown);
  /** Keeps a call pending until the reloads that it set off have settled. Default: false. */
  awaitReloads?: boolean;
  /** Anything. `watchFailures` passes it on with each failure. Default: none. */
  meta?: unknown;
}

declare const made: unique symbol;

/** What `createMutation` gives: call it, or hand it to `useCachedMutation`. */
export interface MutationFunction<Input, Value> {
  /** Makes a call in `scope`, by default `rootScope`. The promise is safe to ignore. */
  (input: Input, options?: { scope?: Scope }): Promise<Value>;
  /** Makes a call. An index or event that comes after the input is ignored. */
  (input: Input): Promise<Value>;
  readonly [made]: true;
}

/** The function that makes a change on the server. It cannot be a mutation itself. */
export type MutationRun<Input, Value> = ((input: Input) => Value | PromiseLike<Value>) & {
  readonly [made]?: never;
};
