import type { ExpiryPolicy } from '../api/expiry.js';
import { describe } from '../errors.js';
import { message } from '../state/core.js';
import type { Slot } from '../state/slot.js';
import { guard } from '../streams/events.js';

const FIFTY_YEARS = 50 * 365.25 * 86_400_000;

/** The time left by the cache's policy, or `undefined` if it has no opinion or fails. */
export function askPolicy<K, V>(
  { core, key }: Slot<K, V>,
  method: keyof ExpiryPolicy,
  value: V,
): number | undefined {
  return guard(core, key, 'expiry', () => {
    const left: unknown = core.settings.expiry?.[method]?.(value, key);
    if (typeof left === 'number' && !Number.isNaN(left)) return left;
    if (left == null && method !== 'onCreate') return undefined;
    throw new TypeError(message(core, `expiry.${method} must return ms, not ${describe(left)}`));
  });
}

/** The time left until a date. Servers write "never" as a far date, so that is for ever. */
export function timeUntil(date: Date | number | null, now: number): number {
  const left = date === null ? 0 : +date - now;
  return left > FIFTY_YEARS ? Infinity : left;
}
