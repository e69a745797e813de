import type { Cache } from '../cache/cache.js';
import type { Core } from '../state/core.js';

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

/** The cache's delegate, unless it was held weakly and is gone. */
export function delegateOf<K, V>({
  settings: { delegate },
}: Core<K, V>): Delegate<K, V> | undefined {
  return delegate && 'deref' in delegate ? delegate.deref() : delegate;
}
