import { retryAdvice, type Load } from '../state/load.js';
import { UNSTORED } from '../state/slot.js';
import { guard } from '../streams/events.js';
import { isCurrent, tell } from './flight.js';

const MAX_BACK_OFF = 30_000;

/** A live source that fails after this long has worked, and gets a new round of retries. */
const STEADY = 30_000;

/** About 1, 2, 4… s, at most 30 s. The jitter keeps clients from coming back all at once. */
export function backOff(failures: number): number {
  return Math.min(2 ** (failures - 1) * (800 + Math.random() * 400), MAX_BACK_OFF);
}

/** What an error says of retrying: `false` for never, or the least wait. */
export function adviceOf(error: unknown): number | false {
  return (error as { [retryAdvice]?: number | false } | undefined)?.[retryAdvice] ?? 0;
}

/** Asks the cache's options about a failed load, and tells the machine. */
export function planRetry<K, V>(load: Load<K, V>, error: unknown, now: number): void {
  const { slot } = load;
  const { core, key } = slot;
  const { settings } = core;
  const { retry, retryDelay } = settings;
  const activity = slot.activity!;
  const { plan } = activity;
  const attempts = load.live && now - load.startedAt >= STEADY ? 1 : plan.attempts + 1;
  const advice = adviceOf(error);
  const delay =
    settings.load && activity.demand && !plan.gaveUp && advice !== false
      ? guard(core, key, 'load', () => {
          if (typeof retry === 'number' ? attempts > retry : !retry(attempts, error)) return;
          const own = typeof retryDelay === 'number' ? retryDelay : retryDelay(attempts, error);
          return Math.max(own || 0, advice);
        })
      : undefined;
  // The callbacks may have written, deleted or loaded the key.
  if (!isCurrent(load)) return;
  const time = now < slot.expiresAt ? slot.expiresAt : now + (slot.lifetime || Infinity);
  tell(slot, {
    type: 'failed',
    error,
    attempts,
    delay: activity.demand ? delay : undefined,
    until: slot.phase < UNSTORED ? Math.max(time, now + +advice) : Infinity,
  });
}
