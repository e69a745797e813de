import type {
  Change,
  OutboxError,
  Presence,
  Progress,
  Queue,
  TimerName,
  Verdict,
  Wake,
} from './state.js';

/** What storage holds under one id. With neither `change` nor `unreadable`, it has no item. */
export interface Found {
  readonly id: string;
  readonly change?: Change;
  readonly progress?: Progress;
  readonly unreadable?: OutboxError;
}

/** One write to storage. An item's `change` is there only the first time. */
export interface Batch {
  readonly puts: readonly Found[];
  readonly removals: readonly string[];
}

/** Why an item left the queue. `vanished`: it is gone from storage, and no tab has said why. */
export type Ending = 'accepted' | 'discarded' | 'erased' | 'vanished';

/** What one tab tells the others, beside its presence. */
export interface News {
  /** Everyone is to answer. */
  ask?: boolean;
  wake?: Wake;
  written?: Batch;
  /** Sent before the item's records go, so that whoever misses them hears why. */
  ended?: { readonly id: string; readonly how: 'accepted' | 'discarded'; readonly value?: unknown };
}

/** A failed attempt. */
export interface Failure {
  /** What was thrown. */
  readonly cause: unknown;
  readonly error: OutboxError;
  readonly retryAfter: number;
  /** What `classify` said. */
  readonly verdict: Verdict | undefined;
  /** From 0 to 1. */
  readonly jitter: number;
}

/** Everything that can happen to a queue. */
export type QueueEvent =
  // From the app and the page
  | { type: 'call'; change: Change }
  | { type: 'retry'; id: string | undefined }
  | { type: 'discard'; id: string }
  | { type: 'flush' }
  | { type: 'define'; names: readonly string[] }
  | { type: 'mode'; mode: Queue['mode'] }
  | { type: 'page'; page: Queue['page'] }
  | { type: 'wake'; wake: Wake }
  /** `isNews` is false for a sign-out from before this page began. */
  | { type: 'erase'; mark: number; isNews: boolean }
  /** A storage has been emptied. After a sign-out, the mark says which items that was meant for. */
  | { type: 'wiped'; bySignOut: boolean }
  // From storage. What a read could not find out is `undefined`.
  | { type: 'read'; found: readonly Found[] | undefined; mark: number | undefined }
  | { type: 'listed'; ids: readonly string[] }
  | { type: 'checked'; ticket: number; found: Found | undefined }
  | { type: 'written'; batch: Batch; ok: boolean }
  // From the lock, the server, the caches, other tabs and timers
  | { type: 'locked' }
  | { type: 'robbed' }
  | { type: 'accepted'; ticket: number; value: unknown }
  | { type: 'rejected'; ticket: number; failure: Failure }
  | { type: 'landed'; id: string; value: unknown }
  | { type: 'heard'; tab: string; presence: Presence; news: News }
  | { type: 'timer'; name: TimerName };

/** Everything that a queue asks of its edge. */
export type Effect =
  | { type: 'read' }
  | { type: 'list' }
  | { type: 'check'; ticket: number; id: string }
  | { type: 'write'; batch: Batch }
  | { type: 'lock'; steal: boolean }
  | { type: 'unlock' }
  | { type: 'send'; ticket: number; change: Change; failures: number }
  | { type: 'abort' }
  /** Writes this tab's success into the caches, saves them, and answers with `landed`. */
  | { type: 'land'; change: Change; value: unknown }
  /** `failure` is there if the attempt was this tab's. */
  | { type: 'failed'; change: Change; error: OutboxError; failure?: Failure }
  | { type: 'ended'; change: Change; how: Ending; value?: unknown }
  | { type: 'post'; presence: Presence; news: News }
  /** Sets a timer, or with no delay clears it. A delay of 0 is a microtask. */
  | { type: 'timer'; name: TimerName; delay?: number };

/** A step under way: the queue, and what it has asked for so far. */
export interface Step {
  readonly queue: Queue;
  readonly effects: Effect[];
  news?: News;
}

/** Sets a timer, in place of the one of that name. */
export function arm({ queue, effects }: Step, name: TimerName, delay: number): void {
  queue.timers.add(name);
  effects.push({ type: 'timer', name, delay });
}

/** Clears a timer, if it is set. */
export function disarm({ queue, effects }: Step, name: TimerName): void {
  if (queue.timers.delete(name)) effects.push({ type: 'timer', name });
}

/** Adds to what other tabs hear at the end of this step. */
export function tell(step: Step, news: News): void {
  step.news = { ...step.news, ...news };
}
