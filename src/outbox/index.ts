export { createOutbox } from './create-outbox.js';

export type { OutboxError, OutboxStatus } from './machine/state.js';
export type {
  Outbox,
  OutboxItem,
  OutboxMutationOptions,
  OutboxOptions,
  SendContext,
} from './types.js';
