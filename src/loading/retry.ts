import type { Activity } from '../state/activity.js';
import { UNSTORED, type Slot } from '../state/slot.js';
import { touch, transact } from '../state/transaction.js';
import { MAX_DELAY } from '../store/queue.js';
import { guard } from '../streams/events.js';
import { retryAdvice } from './types.js';

const MAX_BACK_OFF = 30_000;

/** About 1, 2, 4… s, at most 30 s. The jitter keeps clients from coming back all at once. */
export function backOff(failures: number): number {
  return Math.min(2 ** (failures - 1) * (800 + Math.random() * 400), MAX_BACK_OFF);
}

/** What the last error says of retrying: `false` for never, or the least wait. */
export function adviceOf<K, V>({ error }: Activity<K, V>): number | false {
  return (error as { [retryAdvice]?: number | false } | undefined)?.[retryAdvice] ?? 0;
}

/** Stops waiting to retry. */
export function cancelRetry<K, V>(activity: Activity<K, V>): void {
  if (activity.retryTimer) clearTimeout(activity.retryTimer);
  activity.retryTimer = activity.nextTry = undefined;
  activity.retrying = false;
}

/** Gives the key a full round of retries again. */
export function newRound<K, V>(activity: Activity<K, V>): void {
  cancelRetry(activity);
  activity.failed = false;
  activity.attempts = 0;
}

/** The key has a value that is new: no load is owed, and past failures no longer matter. */
export function recover<K, V>(activity: Activity<K, V>): void {
  cancelRetry(activity);
  activity.failed = activity.due = false;
  activity.failures = 0;
  activity.error = undefined;
}

/** Notes a failed attempt, and plans the next: a retry soon, or another try much later. */
export function planRetry<K, V>(slot: Slot<K, V>, error: unknown, now: number): void {
  const { core, key } = slot;
  const { load, retry, retryDelay } = core.settings;
  const activity = slot.activity!;
  const attempts = ++activity.attempts;
  activity.failures++;
  activity.error = error;
  const advice = adviceOf(activity);
  const delay =
    load && activity.demand && !activity.failed && advice !== false
      ? guard(core, key, 'load', () => {
          if (typeof retry === 'number' ? attempts > retry : !retry(attempts, error)) return;
          return (typeof retryDelay === 'number' ? retryDelay : retryDelay(attempts, error)) || 0;
        })
      : undefined;
  // The callbacks may have written, deleted or loaded the key.
  if (activity.attempts !== attempts || activity.load) return;

  if (delay === undefined || !activity.demand) {
    activity.failed = true;
    if (slot.phase < UNSTORED) {
      const time = now < slot.expiresAt ? slot.expiresAt : now + (slot.lifetime || Infinity);
      activity.nextTry = Math.max(time, now + +advice);
    }
    return;
  }
  activity.retrying = true;
  // Not the expiry timer: a script that waits for a retry must keep running.
  activity.retryTimer = setTimeout(
    () => {
      activity.retryTimer = undefined;
      transact(() => touch(slot));
    },
    Math.min(Math.max(delay, +advice), MAX_DELAY),
  );
}
