import type { Cache } from '../api/cache.js';
import type { Scope } from '../api/scope.js';
import { coreOf } from '../cache/cache.js';
import { homeOf } from '../scope/private.js';
import type { MutationCallbacks, MutationOutcome } from './types.js';

const clearsOf = (cache: Cache): number => coreOf(cache).counters.clears;

/** One call of a mutation: what it was made with, and whether a clear has come since. */
export class Call<Input> {
  readonly #scopeClears: number;
  readonly #cacheClears: Map<Cache, number>;

  constructor(
    readonly input: Input,
    readonly scope: Scope,
    readonly meta?: unknown,
  ) {
    this.#scopeClears = homeOf(scope).clears;
    this.#cacheClears = new Map(scope.caches().map((cache) => [cache, clearsOf(cache)]));
  }

  /** Whether the whole scope has been cleared since the call was made. */
  isScopeCleared(): boolean {
    return homeOf(this.scope).clears !== this.#scopeClears;
  }

  /** Whether the scope, or any cache of it, has been. */
  isAnyCleared(): boolean {
    const isCleared = (cache: Cache): boolean =>
      clearsOf(cache) > (this.#cacheClears.get(cache) ?? 0);
    return this.isScopeCleared() || this.scope.caches().some(isCleared);
  }

  /** Runs `onSuccess` or `onError`, and gives the outcome: a failure if `onSuccess` threw. */
  async announce<Value>(
    outcome: MutationOutcome<Value>,
    callbacks: MutationCallbacks<Input, Value>,
  ): Promise<MutationOutcome<Value>> {
    const { input, scope } = this;
    if (this.isAnyCleared()) return outcome;
    if (outcome.status === 'error') {
      await logFault(() => callbacks.onError?.(outcome.error, input, scope));
      return outcome;
    }
    try {
      await callbacks.onSuccess?.(outcome.value, input, scope);
      return outcome;
    } catch (error) {
      return this.fail(error);
    }
  }

  /** Runs `onSettled`, and then gives the value or throws the error. */
  async settle<Value>(
    outcome: MutationOutcome<Value>,
    callbacks: MutationCallbacks<Input, Value>,
  ): Promise<Value> {
    await logFault(() => callbacks.onSettled?.(outcome, this.input, this.scope));
    if (outcome.status === 'error') throw outcome.error;
    return outcome.value;
  }

  /** Runs one more set of callbacks once `result` has settled, and gives what comes of it. */
  async follow<Value>(
    result: Promise<Value>,
    callbacks: MutationCallbacks<Input, Value>,
  ): Promise<Value> {
    const outcome = await result.then<MutationOutcome<Value>, MutationOutcome<Value>>(
      (value) => ({ status: 'success', value }),
      (error: unknown) => ({ status: 'error', error }),
    );
    return this.settle(await this.announce(outcome, callbacks), callbacks);
  }

  /** The outcome of a call that has failed for good. */
  fail(error: unknown): MutationOutcome<never> {
    return { status: 'error', error };
  }
}

/** The caller is owed the call's own outcome, and a callback's error must not vanish. */
async function logFault(callback: () => unknown): Promise<void> {
  try {
    await callback();
  } catch (fault) {
    console.error(fault);
  }
}
