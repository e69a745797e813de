import type { Delegate } from '../api/expiry.js';
import type { Core } from '../state/core.js';

/** The cache's delegate, unless it was held weakly and is gone. */
export function delegateOf<K, V>({
  settings: { delegate },
}: Core<K, V>): Delegate<K, V> | undefined {
  return delegate && 'deref' in delegate ? delegate.deref() : delegate;
}
