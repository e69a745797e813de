import type { MutationCallbacks, MutationFunction, MutationOptions, Scope } from 'halflife-cache';
import { useEffect, useMemo, useRef, useState, useSyncExternalStore } from 'react';
import {
  Call,
  CALLBACK_RULES,
  checkMutation,
  checkOptions,
  isPlain,
  MUTATION_RULES,
  mutations,
  runMutation,
  type MutationRun,
} from './internal.js';
import { LatestCall, type CachedMutation } from './mutation-state.js';
import { useScope } from './scope.js';
import { useLatest } from './use-latest.js';

/** What a call takes from the render that it was made in. */
interface Rendered<Input, Value> {
  readonly run: (input: Input, options?: { scope: Scope }) => Value | PromiseLike<Value>;
  readonly options: MutationOptions<Input, Value>;
  readonly scope: Scope;
}

/**
 * Whether the second argument of `mutate` is meant for it, misspelt or not. Where `mutate` is
 * handed over as a callback, that may be an index, an event or a form library's helpers.
 */
function isCallbacks(given: unknown): boolean {
  const names = typeof given === 'object' && given && isPlain(given) ? Object.keys(given) : [];
  const isOption = (name: string): boolean => /^on[A-Z]/.test(name) || name in MUTATION_RULES;
  return names.some((name) => name in CALLBACK_RULES) || (!!names.length && names.every(isOption));
}

/** Runs a call, then the hook's callbacks, then those of the call itself. */
function start<Input, Value>(
  { run, options, scope }: Rendered<Input, Value>,
  input: Input,
  given: unknown,
  unmounted: { readonly current: boolean },
): Promise<Value> {
  const own = isCallbacks(given) ? (given as MutationCallbacks<Input, Value>) : undefined;
  if (own) checkOptions('', own, CALLBACK_RULES);
  const mutation = mutations.get(run);
  const call = new Call(input, scope, (mutation ?? options).meta);
  const result = mutation
    ? call.follow(run(input, { scope }) as Promise<Value>, options)
    : runMutation(run, options, input, scope, unmounted);
  if (!own) return result;
  const { onSuccess, onError, onSettled } = own;
  return call.follow(result, {
    onSuccess: (...parts) => unmounted.current || onSuccess?.(...parts),
    onError: (...parts) => unmounted.current || onError?.(...parts),
    onSettled: (...parts) => unmounted.current || onSettled?.(...parts),
  });
}

/** Runs a mutation from `createMutation` in the hook's scope. `callbacks` run after its own. */
export function useCachedMutation<Input, Value>(
  mutation: MutationFunction<Input, Value>,
  callbacks?: MutationCallbacks<NoInfer<Input>, NoInfer<Value>>,
): CachedMutation<Input, Value>;
/**
 * Runs a change on the server, shows it at once, and invalidates what it makes out of date. A call
 * uses the options of the render that it was made in.
 */
export function useCachedMutation<Input = void, Value = unknown>(
  run: MutationRun<Input, Value>,
  options?: MutationOptions<NoInfer<Input>, NoInfer<Value>>,
): CachedMutation<Input, Value>;
export function useCachedMutation<Input, Value>(
  run: Rendered<Input, Value>['run'],
  options: MutationOptions<Input, Value> = {},
): CachedMutation<Input, Value> {
  const rules = mutations.has(run) ? CALLBACK_RULES : MUTATION_RULES;
  checkMutation('useCachedMutation', run, options, rules);
  const rendered = useLatest({ run, options, scope: useScope() });
  const unmounted = useRef(false);
  useEffect(() => {
    unmounted.current = false;
    return () => void (unmounted.current = true);
  }, []);
  const [{ latest, controls }] = useState(() => {
    const latest = new LatestCall<Input, Value>();
    const mutateAsync = (input: Input, given?: unknown): Promise<Value> =>
      latest.track(input, () => start(rendered.current, input, given, unmounted));
    const mutate = (input: Input, given?: unknown): void =>
      void mutateAsync(input, given).catch(() => {});
    return { latest, controls: { mutate, mutateAsync, reset: latest.reset } };
  });
  const state = useSyncExternalStore(latest.subscribe, latest.snapshot, latest.snapshot);
  return useMemo(() => ({ ...state, ...controls }), [state, controls]);
}
