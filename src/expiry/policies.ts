import type { ExpiryPolicy } from '../api/expiry.js';
import { describe } from '../errors.js';

/** Milliseconds, or a function that works them out for each entry. Zero or less is expired. */
export type Duration<K, V> = number | ((value: V, key: K) => number);

function timeLeft<K, V>(name: string, duration: Duration<K, V>): (value: V, key: K) => number {
  if (typeof duration === 'function') return duration;
  if (typeof duration === 'number' && !Number.isNaN(duration)) return () => duration;
  throw new TypeError(`expiry.${name} takes ms or (value, key) => ms, not ${describe(duration)}`);
}

/** The built-in expiry policies. */
export const expiry = {
  /** Counts from creation. Reads and writes leave the deadline alone. */
  created<K, V>(duration: Duration<K, V>): ExpiryPolicy<K, V> {
    return { onCreate: timeLeft('created', duration) };
  },
  /** Counts from creation or the last access. */
  accessed<K, V>(duration: Duration<K, V>): ExpiryPolicy<K, V> {
    const left = timeLeft('accessed', duration);
    return { onCreate: left, onAccess: left };
  },
  /** Counts from the last write, as the `lifetime` option does. */
  modified<K, V>(duration: Duration<K, V>): ExpiryPolicy<K, V> {
    const left = timeLeft('modified', duration);
    return { onCreate: left, onUpdate: left };
  },
  /** Counts from the last access or write: an idle time-out. */
  touched<K, V>(duration: Duration<K, V>): ExpiryPolicy<K, V> {
    const left = timeLeft('touched', duration);
    return { onCreate: left, onAccess: left, onUpdate: left };
  },
  /** Never expires. */
  eternal<K, V>(): ExpiryPolicy<K, V> {
    return { onCreate: () => Infinity };
  },
};
