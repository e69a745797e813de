import { LONGEST_WAIT } from '../machine/brake.js';
import { retryAdvice, type Load } from '../state/load.js';
import { UNSTORED } from '../state/slot.js';
import { readClock } from '../store/clock.js';
import { guard } from '../streams/events.js';
import { isCurrent, tell } from './flight.js';

/** The default lifetime, which is also how often a failed key with none tries again. */
export const FIVE_MINUTES = 300_000;

/** A live source that fails after this long has worked, and gets a new round of retries. */
const STEADY = 30_000;

/** About 1, 2, 4… s, at most 30 s. The jitter keeps clients from coming back all at once. */
export function backOff(failures: number): number {
  return Math.min(2 ** (failures - 1) * (800 + Math.random() * 400), LONGEST_WAIT);
}

/** Asks the cache's options about a failed load, and tells the machine. False if they ended it. */
export function planRetry<K, V>(load: Load<K, V>, error: unknown): boolean {
  const { slot } = load;
  const { core, key } = slot;
  const { settings } = core;
  const { retry, retryDelay } = settings;
  const activity = slot.activity!;
  const { plan } = activity;
  const now = readClock(core);
  const attempts = load.live && now - load.startedAt >= STEADY ? 1 : plan.attempts + 1;
  const advice = (error as { [retryAdvice]?: number | false } | undefined)?.[retryAdvice] ?? 0;
  let isFinal = advice === false;
  let delay: number | undefined;
  if (settings.load && activity.demand && !isFinal) {
    guard(core, key, 'load', () => {
      // A timed attempt is not retried, but its error decides whether there is another.
      const failures = plan.gaveUp ? 1 : attempts;
      const isRefused = typeof retry === 'number' ? failures > retry : !retry(failures, error);
      isFinal = isRefused && failures === 1 && typeof retry !== 'number';
      if (isRefused || plan.gaveUp) return;
      delay = (typeof retryDelay === 'number' ? retryDelay : retryDelay(attempts, error)) || 0;
    });
  }
  // The callbacks may have written, deleted or loaded the key.
  if (!isCurrent(load)) return false;
  const hasValue = slot.phase < UNSTORED;
  const left = hasValue ? slot.expiresAt - now : 0;
  const lifetime = (hasValue && slot.lifetime) || settings.lifetime!;
  const hasLifetime = lifetime > 0 && lifetime < Infinity;
  // A value that never ages is left as it is, if not even one retry was wanted for it.
  const isLast = hasValue ? !hasLifetime && !plan.failures : isFinal;
  tell(
    slot,
    {
      type: 'failed',
      error,
      attempts,
      delay: activity.demand ? delay : undefined,
      retryAfter: +advice,
      tryIn: isLast
        ? Infinity
        : left > 0 && left < Infinity
          ? left
          : hasLifetime
            ? lifetime
            : FIVE_MINUTES,
    },
    now,
  );
  return true;
}
