import type { MutationCallbacks } from 'halflife-cache';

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

/** The basic part of what `useCachedMutation` gives, for props and mocks. */
export type Mutation<Input, Value> = Outcome<Value> & Controls<Input, Value>;

/** The latest call of a hook. An alias, so that users' declaration files can spell it out. */
export type MutationState<Input, Value> = Outcome<Value> & {
  /** The input of the latest call; `undefined` while `idle`. */
  readonly input: Input | undefined;
  /** Whether `status` is `'pending'`. */
  readonly isPending: boolean;
};

/** The signature without callbacks is last, so that the function can be handed to `forEach`. */
type Start<Input, Value, Result> = {
  (input: Input, callbacks?: MutationCallbacks<Input, Value>): Result;
  (input: Input): Result;
};

/** What `useCachedMutation` gives. It is a `Mutation`. */
export type CachedMutation<Input, Value> = MutationState<Input, Value> & {
  /** Starts a call, and never throws. `callbacks` run only while the component is mounted. */
  readonly mutate: Start<Input, Value, void>;
  /** As `mutate`, with a promise of the value, which rejects if the call fails. */
  readonly mutateAsync: Start<Input, Value, Promise<Value>>;
  /** Goes back to `idle`. Calls under way still settle their layers and run their callbacks. */
  readonly reset: () => void;
};

const IDLE = {
  status: 'idle',
  value: undefined,
  error: undefined,
  input: undefined,
  isPending: false,
} as const;

/** The state of a hook's latest call. React would hold its own state back until an action ends. */
export class LatestCall<Input, Value> {
  #state: MutationState<Input, Value> = IDLE;
  #notify?: () => void;

  readonly subscribe = (notify: () => void): (() => void) => {
    this.#notify = notify;
    // React may not look again by itself when an `<Activity>` is revealed.
    notify();
    return () => (this.#notify = undefined);
  };

  readonly snapshot = (): MutationState<Input, Value> => this.#state;

  readonly reset = (): void => this.#show(IDLE);

  /** Shows a call as pending, and then its outcome, unless a later call or a reset has come. */
  async track(input: Input, start: () => Promise<Value>): Promise<Value> {
    const pending = { ...IDLE, status: 'pending', input, isPending: true } as const;
    this.#show(pending);
    try {
      const value = await start();
      if (this.#state === pending) this.#show({ ...IDLE, status: 'success', input, value });
      return value;
    } catch (error) {
      if (this.#state === pending) this.#show({ ...IDLE, status: 'error', input, error });
      throw error;
    }
  }

  #show(state: MutationState<Input, Value>): void {
    this.#state = state;
    this.#notify?.();
  }
}
