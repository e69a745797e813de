import {
  Call,
  checkMutation,
  defineMutation,
  MUTATION_RULES,
  planInvalidations,
} from '../addon/mutations.js';
import { describe, FUNCTION, type Rules } from '../addon/tools.js';
import type { MutationFunction, Scope } from '../index.js';
import type { Context, Definition } from './context.js';
import type { Driver } from './driver.js';
import { faultIn } from './errors.js';
import { acceptInput, acceptTouches } from './input.js';
import type { Outbox } from './types.js';

const RULES: Rules = {
  ...MUTATION_RULES,
  touches: FUNCTION,
  classify: FUNCTION,
  timeout: ['ms above 0', (value) => typeof value === 'number' && value > 0],
};

/** Makes an outbox's `mutation` method. `activeDriver` throws while nobody is signed in. */
export function defineIn(
  context: Context,
  activeDriver: () => Driver,
  register: (name: string, definition: Definition) => void,
): Outbox['mutation'] {
  function enqueue(name: string, given: unknown, scope: Scope): Promise<unknown> {
    const definition = context.definitions.get(name)!;
    try {
      const input = acceptInput(context.name, name, given, context.isStructured);
      const touched = definition.touches ? definition.touches(input) : [];
      const touches = acceptTouches(context.name, name, touched);
      return activeDriver().call({ name, input, touches }, scope);
    } catch (error) {
      // A refused call is in no list, and its promise is often ignored.
      if (!definition.onError) console.warn(error);
      const call = new Call(given, scope, definition.meta);
      return call
        .announce(call.fail(error), definition)
        .then((outcome) => call.settle(outcome, definition));
    }
  }

  return <Input, Value>(name: string, send: unknown, options = {}) => {
    if (typeof name !== 'string' || !name) {
      throw faultIn(context.name, `a mutation needs a name, not ${describe(name)}`, TypeError);
    }
    if (context.definitions.has(name)) {
      throw faultIn(context.name, `"${name}" is defined already; give each mutation its own name`);
    }
    checkMutation('outbox.mutation', send, options, RULES);
    const definition = { ...options, send } as Definition;
    if (Array.isArray(definition.invalidates)) planInvalidations(definition.invalidates);
    register(name, definition);
    const mutation = defineMutation(
      (input, scope) => enqueue(name, input, scope),
      definition.meta,
      context.scope,
    );
    return mutation as MutationFunction<Input, Value>;
  };
}
