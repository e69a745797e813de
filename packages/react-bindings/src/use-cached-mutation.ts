import { useMemo, useState } from 'react';
import { checkMutation, runMutation, type MutationOptions } from './internal.js';
import { useScope } from './scope.js';
import { useLatest } from './use-latest.js';

/** How the latest call stands. `status` narrows `value`. */
type Outcome<Value> =
  | { readonly status: 'idle' | 'pending'; readonly value: undefined; readonly error: undefined }
  | { readonly status: 'success'; readonly value: Value; readonly error: undefined }
  | { readonly status: 'error'; readonly value: undefined; readonly error: unknown };

/** The functions of a mutation, which are the same in every render. */
interface Controls<Input, Value> {
  /** Starts a call. A failure goes to `error` and `onError`, and is never thrown. */
  readonly mutate: (input: Input) => void;
  /** Starts a call, and gives a promise of its value, which rejects if it fails. */
  readonly mutateAsync: (input: Input) => Promise<Value>;
  /** Goes back to `idle`. Calls under way still settle their layers and run their callbacks. */
  readonly reset: () => void;
}

/** What `useCachedMutation` gives. */
export type Mutation<Input, Value> = Outcome<Value> & Controls<Input, Value>;

const IDLE = { status: 'idle', value: undefined, error: undefined } as const;

/** Runs a change on the server, shows it at once, and invalidates what it makes out of date. */
export function useCachedMutation<Input = void, Value = unknown>(
  run: (input: Input) => Value | PromiseLike<Value>,
  options: MutationOptions<NoInfer<Input>, NoInfer<Value>> = {},
): Mutation<Input, Value> {
  checkMutation(run, options);
  const latest = useLatest({ run, options, scope: useScope() });
  const [outcome, setOutcome] = useState<Outcome<Value>>(IDLE);
  const [controls] = useState((): Controls<Input, Value> => {
    let calls = 0;
    const mutateAsync = async (input: Input): Promise<Value> => {
      const { run, options, scope } = latest.current;
      const call = ++calls;
      setOutcome({ ...IDLE, status: 'pending' });
      try {
        const value = await runMutation(run, options, input, scope);
        if (call === calls) setOutcome({ ...IDLE, status: 'success', value });
        return value;
      } catch (error) {
        if (call === calls) setOutcome({ ...IDLE, status: 'error', error });
        throw error;
      }
    };
    return {
      mutateAsync,
      mutate: (input) => void mutateAsync(input).catch(() => {}),
      reset() {
        calls++;
        setOutcome(IDLE);
      },
    };
  });
  return useMemo(() => ({ ...outcome, ...controls }), [outcome, controls]);
}
