import type { Scope } from '../api/scope.js';
import { checkOptions, type Rules } from '../cache/validation.js';
import { isPlain } from '../keys/kinds.js';
import { rootScope } from '../scope/root.js';
import { homes } from '../scope/scope.js';
import { planInvalidations } from './invalidations.js';
import { checkMutation, MUTATION_RULES } from './rules.js';
import { runMutation } from './run.js';
import type { MutationFunction, MutationOptions } from '../api/mutation.js';

/** Each function that is a whole mutation, and not just the request of one, with its `meta`. */
export const mutations: WeakMap<object, { readonly meta: unknown }> = /* @__PURE__ */ new WeakMap();

export const CALL_RULES: Rules = {
  scope: ['rootScope or a scope made by createScope', (value) => homes.has(value as Scope)],
};

/** The scope that a call asks for. What `forEach` or a form passes after the input is ignored. */
function scopeIn(options: unknown): Scope | undefined {
  if (homes.has(options as Scope)) throw new TypeError('A mutation takes its scope as { scope }');
  const isOptions = typeof options === 'object' && options && isPlain(options);
  if (!isOptions || 'preventDefault' in options || 'type' in options) return undefined;
  checkOptions('', options, CALL_RULES);
  return options.scope as Scope | undefined;
}

/** Makes a mutation of a function that carries out a whole call, its own callbacks included. */
export function defineMutation<Input, Value>(
  start: (input: Input, scope: Scope) => Promise<Value>,
  meta?: unknown,
  defaultScope: Scope = rootScope,
): MutationFunction<Input, Value> {
  const call = async (input: Input, options: unknown): Promise<Value> =>
    start(input, scopeIn(options) ?? defaultScope);
  const mutation = (input: Input, options?: unknown): Promise<Value> => {
    const result = call(input, options);
    result.catch(() => {});
    return result;
  };
  mutations.set(mutation, { meta });
  return mutation as MutationFunction<Input, Value>;
}

/**
 * Makes a function that runs a change on the server, shows it at once, and invalidates what it
 * makes out of date. It needs no React; `useCachedMutation` can run it in a component.
 */
export function createMutation<Input = void, Value = unknown>(
  run: (input: Input) => Value | PromiseLike<Value>,
  options: MutationOptions<NoInfer<Input>, NoInfer<Value>> = {},
): MutationFunction<Input, Value> {
  checkMutation('createMutation', run, options, MUTATION_RULES);
  const own = { ...options };
  if (Array.isArray(own.invalidates)) planInvalidations(own.invalidates);
  return defineMutation((input, scope) => runMutation(run, own, input, scope, own), own.meta);
}
