import { describe } from '../errors.js';
import { message } from '../state/core.js';
import type { Slot } from '../state/slot.js';
import { guard } from '../streams/events.js';

/**
 * Decides how long entries stay fresh. Each method returns the time left from now, in
 * milliseconds: `Infinity` is for ever, and zero or less is expired. `null`, `undefined` or a
 * missing method leaves the deadline as it is.
 */
export interface ExpiryPolicy<K = unknown, V = unknown> {
  /** For every load, and for a write to a key with no fresh value. */
  onCreate(value: V, key: K): number;
  /** For a hit by a read or a new subscription. */
  onAccess?(value: V, key: K): number | null | undefined;
  /** For a write over a fresh value. */
  onUpdate?(value: V, key: K): number | null | undefined;
}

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
