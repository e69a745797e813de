import type { Scope } from '../api/scope.js';
import { identityOf } from '../keys/identity.js';
import { transact } from '../state/transaction.js';
import { Call } from './call.js';
import { collectLayers } from './collect-layers.js';
import { planInvalidations } from './invalidations.js';
import type { OptimisticLayer } from './optimistic.js';
import { takeTurn, unsentError, type Turn } from './serial.js';
import { runAll } from './steps.js';
import type { MutationOptions, MutationOutcome } from '../api/mutation.js';

/**
 * Runs one call of a mutation. `owner` stands for the mutation under `serial: true`.
 *
 *     layers ─ turn ─ run ─┬─ commit, invalidate ─ onSuccess ─ reloads ─┬─ onSettled
 *                          └─ roll back ────────── onError ─────────────┘
 */
export async function runMutation<Input, Value>(
  run: (input: Input) => Value | PromiseLike<Value>,
  options: MutationOptions<Input, Value>,
  input: Input,
  scope: Scope,
  owner: object,
): Promise<Value> {
  const { optimistic, invalidates = [], serial } = options;
  const call = new Call(input, scope, options.meta);
  let layers: OptimisticLayer[] = [];
  let turn: Turn | undefined;
  let outcome: MutationOutcome<Value>;
  try {
    // A bad list is refused before the server is asked to change anything.
    if (typeof invalidates !== 'function') planInvalidations(invalidates);
    if (serial) {
      turn = takeTurn(scope, serial === true ? owner : identityOf({ name: '' }, serial(input)));
    }
    if (optimistic) layers = collectLayers(() => optimistic(input, scope));
    if (turn?.wait) {
      await turn.wait;
      // The clear may have come in the moment since the turn did.
      if (call.isScopeCleared()) throw unsentError();
    }
    outcome = { status: 'success', value: await run(input) };
  } catch (error) {
    transact(() => layers.forEach((layer) => layer.rollback()));
    outcome = call.fail(error);
  }

  let announced: Promise<MutationOutcome<Value>> | MutationOutcome<Value>;
  try {
    if (outcome.status === 'success') {
      const { value } = outcome;
      const invalidate = (): void => {
        const list = typeof invalidates === 'function' ? invalidates(value, input) : invalidates;
        planInvalidations(list)(scope);
      };
      // One step, so that watchers see no state in between and each key reloads once.
      const commits = layers.map((layer) => () => layer.commit());
      call.apply(() => runAll([...commits, invalidate]), options);
    }
    announced = call.announce(outcome, options);
  } catch (error) {
    announced = call.fail(error);
  }
  // Not after the callback's promise, which may itself wait for a later call or its layers.
  turn?.end();
  return call.settle(await announced, options);
}
