import type { Cache } from '../api/cache.js';
import type { CacheOptions } from '../api/options.js';
import type { Scope } from '../api/scope.js';
import { coreOf } from '../cache/cache.js';
import type { Core } from '../state/core.js';
import { warnOfCopies } from './copies.js';
import { createHome, join } from './scope.js';

warnOfCopies();

const root = createHome({ context: undefined, of: (cache) => cache });

/** Takes collected caches off the list. Without the registry, only empty references pile up. */
const departures =
  globalThis.FinalizationRegistry &&
  new FinalizationRegistry<WeakRef<Core>>((member) => root.members.delete(member));

/** The scope of every cache made by `createCache`. It does not keep them alive. */
export const rootScope: Scope = root.scope;

/** Makes a cache. The key and value types are inferred from `load`, if there is one. */
export function createCache<K = unknown, V = unknown>(
  options: CacheOptions<K, V> = {},
): Cache<K, V> {
  const cache = join(root, options);
  departures?.register(cache, coreOf(cache as Cache).anchor.weak);
  return cache;
}
