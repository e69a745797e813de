import type { Scope } from '../index.js';
import type { AnyAdapter } from '../wire/adapter.js';
import type { Host } from './host.js';
import type { OutboxMutationOptions, SendContext } from './types.js';

/** What `outbox.mutation` was given. */
export interface Definition extends OutboxMutationOptions<unknown, unknown> {
  readonly send: (input: unknown, context: SendContext) => unknown;
}

/** What the queues of one outbox, one for each owner, have in common. */
export interface Context {
  readonly name: string;
  readonly host: Host;
  readonly storage: AnyAdapter;
  /** Whether inputs are copied by structured clone, and not through text. */
  readonly isStructured: boolean;
  readonly scope: Scope;
  readonly definitions: ReadonlyMap<string, Definition>;
  /** Called after each run of a queue's effects. */
  changed(): void;
}
