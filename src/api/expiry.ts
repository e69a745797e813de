import type { Cache } from './cache.js';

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

/** The entry that a delegate is asked about. */
export interface DelegateItem<K, V> {
  cache: Cache<K, V>;
  key: K;
  value: V;
  /** The entry's whole lifetime, in milliseconds. */
  lifetime: number;
}

/** Has a say as entries age. Either method may write to the cache or delete from it. */
export interface Delegate<K = unknown, V = unknown> {
  /** Called once per deadline, past half of the lifetime. `remaining` is in milliseconds. */
  mayRefresh?(item: DelegateItem<K, V> & { remaining: number }): void;
  /** Asked about an expired entry, `overdue` milliseconds late. True starts its lifetime again. */
  shouldKeep?(item: DelegateItem<K, V> & { overdue: number }): boolean;
}
