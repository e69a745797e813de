import type { Scope } from '../api/scope.js';
import { coreOf } from '../cache/cache.js';
import { leavingAsleep } from '../loading/races.js';
import { reloadsOf, reportFailure } from '../scope/monitoring.js';
import { homeOf } from '../scope/private.js';
import { rootScope } from '../scope/root.js';
import type { Core } from '../state/core.js';
import { transact } from '../state/transaction.js';
import type { MutationCallbacks, MutationOptions, MutationOutcome } from '../api/mutation.js';

type Waiting = Pick<MutationOptions<never, never>, 'awaitReloads'>;

/** One call of a mutation: what it was made with, and whether a clear has come since. */
export class Call<Input> {
  readonly #scopeClears: number;
  readonly #cacheClears: Map<Core, number>;
  readonly #reloads: Promise<void>[] = [];

  constructor(
    readonly input: Input,
    readonly scope: Scope,
    readonly meta?: unknown,
  ) {
    this.#scopeClears = homeOf(scope).clears;
    this.#cacheClears = new Map(this.#cores().map((core) => [core, core.counters.clears]));
  }

  /** Whether the whole scope has been cleared since the call was made. */
  isScopeCleared(): boolean {
    return homeOf(this.scope).clears !== this.#scopeClears;
  }

  /** Whether the scope, or any cache of it, has been. */
  isAnyCleared(): boolean {
    return this.isScopeCleared() || this.scope.caches().map(coreOf).some(this.#isCleared);
  }

  /**
   * Makes the changes that follow a success, as one step. They wake no key that a clear has put to
   * sleep since the call was made. With `awaitReloads`, `settle` waits for what they set off.
   */
  apply(change: () => void, { awaitReloads }: Waiting): void {
    const step = (): void => leavingAsleep(this.#cores().filter(this.#isCleared), change);
    if (awaitReloads) this.#reloads.push(reloadsOf(() => this.#cores(), step));
    else transact(step);
  }

  /** Runs `onSuccess` or `onError`, and gives the outcome: a failure if `onSuccess` threw. */
  async announce<Value>(
    outcome: MutationOutcome<Value>,
    callbacks: MutationCallbacks<Input, Value> & Waiting,
  ): Promise<MutationOutcome<Value>> {
    const { input, scope } = this;
    if (this.isAnyCleared()) return outcome;
    if (outcome.status === 'error') {
      await logFault(() => callbacks.onError?.(outcome.error, input, scope));
      return outcome;
    }
    try {
      let result: unknown;
      const succeed = (): void =>
        void (result = callbacks.onSuccess?.(outcome.value, input, scope));
      if (callbacks.awaitReloads && callbacks.onSuccess) this.apply(succeed, callbacks);
      else succeed();
      await result;
      return outcome;
    } catch (error) {
      return this.fail(error);
    }
  }

  /** Waits for any reloads, runs `onSettled`, and then gives the value or throws the error. */
  async settle<Value>(
    outcome: MutationOutcome<Value>,
    callbacks: MutationCallbacks<Input, Value>,
  ): Promise<Value> {
    if (outcome.status === 'success' && this.#reloads.length) await Promise.all(this.#reloads);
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

  /** Tells `watchFailures` that the call has failed for good, and gives its outcome. */
  fail(error: unknown): MutationOutcome<never> {
    const { input, scope, meta } = this;
    // The last user's 401 must not sign out the next.
    if (!this.isScopeCleared()) reportFailure(scope, { kind: 'mutation', input, error, meta });
    return { status: 'error', error };
  }

  /** The caches that the call can reach: its scope's, and the `global` ones. */
  #cores(): Core[] {
    const { scope } = this;
    const shared = scope === rootScope ? [] : rootScope.caches();
    return [...scope.caches(), ...shared.filter(({ options }) => options.global)].map(coreOf);
  }

  readonly #isCleared = (core: Core): boolean =>
    core.counters.clears > (this.#cacheClears.get(core) ?? 0);
}

/** The caller is owed the call's own outcome, and a callback's error must not vanish. */
async function logFault(callback: () => unknown): Promise<void> {
  try {
    await callback();
  } catch (fault) {
    console.error(fault);
  }
}
