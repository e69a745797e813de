import { tap, type MonoTypeOperatorFunction } from 'rxjs';
import type { Cache } from '../api/cache.js';
import { describe } from '../errors.js';
import { message } from '../state/core.js';
import { coreOf } from './cache.js';

/** An RxJS operator that writes each value under `keyOf(value)`, and passes it on. */
export function storeIn<K, V, T extends V = V>(
  cache: Cache<K, V>,
  keyOf: (value: T) => NoInfer<K>,
): MonoTypeOperatorFunction<T> {
  const core = coreOf(cache);
  if (typeof keyOf !== 'function') {
    throw new TypeError(message(core, `storeIn needs keyOf, a function, not ${describe(keyOf)}`));
  }
  return tap((value) => cache.set(keyOf(value), value));
}
