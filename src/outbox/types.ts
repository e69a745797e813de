import type { Observable } from 'rxjs';
import type { Environment, MutationFunction, MutationOptions, Scope } from '../index.js';
import type { StorageAdapter } from '../wire/adapter.js';
import type { OutboxError, OutboxStatus, Verdict } from './machine/state.js';

/** Options of `createOutbox`. */
export interface OutboxOptions {
  /** Names the queue in storage. Tabs that use one name share one queue. */
  name: string;
  /** Who is signed in, or `undefined` for nobody. Each owner has a queue. */
  owner$: Observable<string | undefined>;
  /** Where items are kept. Default: `indexedDb()`. */
  storage?: StorageAdapter;
  /** Tells of focus and the network. Default: the document and `navigator.onLine`. */
  environment?: Environment;
  /** The scope of restored items, other tabs' items, and calls that name none. Default: `rootScope`. */
  scope?: Scope;
}

/** What `send` gets beside the input. */
export interface SendContext {
  /** The item's id, the same in every attempt: send it as the idempotency key. */
  readonly id: string;
  /** Whose change it is. */
  readonly owner: string;
  /** Aborts at a timeout, a discard, a change of owner, or when another tab takes over. */
  readonly signal: AbortSignal;
}

/** Options of `outbox.mutation`: those of `createMutation`, and three more. */
export interface OutboxMutationOptions<Input, Value> extends MutationOptions<Input, Value> {
  /** The ids of the things that it changes. A failure holds later items that share one. Default: none. */
  touches?: (input: Input) => readonly (string | number)[];
  /** What to do after a failed attempt. Default, and for `undefined`: as its HTTP status says. */
  classify?: (error: unknown, failures: number) => Verdict | undefined;
  /** Aborts an attempt after this many ms, with a `TimeoutError`. Default: none. */
  timeout?: number;
}

/** A change that the server has not accepted yet. */
export interface OutboxItem {
  /** Its idempotency key. */
  readonly id: string;
  /** The name of its mutation; `''` if its record cannot be read. */
  readonly name: string;
  /** The copy of its input that was made at the call. */
  readonly input: unknown;
  /** Where it stands. */
  readonly status: OutboxStatus;
  /** How many attempts have failed since it was queued, or retried after failing. */
  readonly failures: number;
  /** The last failure, if there is one. */
  readonly error: OutboxError | undefined;
  /** Whether storage has it, so that it outlives this page. */
  readonly saved: boolean;
}

/** A durable queue of changes for the server. */
export interface Outbox {
  /**
   * Defines a kind of change, under a name that is stored with each item. A call's promise resolves
   * once the server has accepted the item, which can take hours.
   */
  mutation<Input = void, Value = unknown>(
    name: string,
    send: (input: Input, context: SendContext) => Value | PromiseLike<Value>,
    options?: OutboxMutationOptions<NoInfer<Input>, NoInfer<Value>>,
  ): MutationFunction<Input, Value>;
  /** The owner's unsent items in call order: at once on subscription, and after each change. */
  readonly items$: Observable<readonly OutboxItem[]>;
  /** Resolves when the owner's saved items are back, or the storage has failed. Never rejects. */
  readonly ready: Promise<void>;
  /** Saves now. True once every item is saved; false if the storage has refused any. */
  flush(): Promise<boolean>;
  /** Ends a pause, and tries one item or all again. Resolves once storage has been told. */
  retry(id: string | undefined): Promise<void>;
  retry(): Promise<void>;
  /** Drops an item, and fails those that were held for it. Resolves once storage has been told. */
  discard(id: string): Promise<void>;
  /** Stops sending and showing in this tab. Saved items stay. */
  dispose(): void;
}
