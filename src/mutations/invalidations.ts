import type { Cache } from '../api/cache.js';
import type { Filter } from '../api/filter.js';
import type { Scope } from '../api/scope.js';
import { coreOf } from '../cache/cache.js';
import { describe } from '../errors.js';
import { identityOf } from '../keys/identity.js';
import { partsOf } from '../store/select.js';
import { runAll } from './steps.js';
import type { CacheKeys, Invalidation } from '../api/mutation.js';

/** The ways in which an array key can begin. Other keys have no prefix. */
type Prefix<K> = K extends readonly [infer First, ...infer Rest]
  ? readonly [] | readonly [First, ...Prefix<Rest>]
  : K extends readonly unknown[]
    ? Readonly<K>
    : never;

/** A `Filter` whose prefix must fit the cache's keys. */
type KeyFilter<K, V> =
  | ((key: K, value: V) => boolean)
  | {
      prefix?: unknown extends K ? readonly unknown[] : Prefix<K>;
      tags?: readonly string[];
      where?: (key: K, value: V) => boolean;
    };

type Invalidate = (scope: Scope) => unknown;

/** What is behind `CacheKeys`. */
class Picked {
  constructor(readonly invalidate: Invalidate) {}
}

const pick = (invalidate: Invalidate): CacheKeys => new Picked(invalidate) as object as CacheKeys;

/** One key of a cache, for `invalidates`. Unlike a `[cache, key]` pair, its type is checked. */
export function keyIn<K, V>(cache: Cache<K, V>, key: NoInfer<K>): CacheKeys {
  // Throws for a key that is not allowed.
  identityOf(coreOf(cache).settings, key);
  return pick((scope) => scope.of(cache).invalidate(key));
}

/** The entries of a cache that match a filter, for `invalidates`. The filter's type is checked. */
export function keysIn<K, V>(cache: Cache<K, V>, filter: NoInfer<KeyFilter<K, V>>): CacheKeys {
  const parts = partsOf(coreOf(cache), filter as Filter<K, V>);
  return pick((scope) => scope.of(cache).invalidateAll(parts));
}

function isCache(value: unknown): value is Cache {
  return typeof (value as Partial<Cache> | undefined)?.invalidateAll === 'function';
}

function refuse(what: unknown): never {
  const expected = 'an array of caches, keyIn(…), keysIn(…), [cache, key] pairs and { tags }';
  throw new TypeError(`invalidates must be ${expected}; it has ${describe(what)}`);
}

function invalidatorOf(item: unknown): Invalidate {
  if (item instanceof Picked) return item.invalidate;
  if (isCache(item)) return (scope) => scope.of(item).invalidateAll();
  if (Array.isArray(item) && isCache(item[0])) {
    const [cache, key] = item as [Cache, unknown];
    return (scope) => scope.of(cache).invalidate(key);
  }
  const tags = (item as { tags?: string[] } | undefined)?.tags;
  return Array.isArray(tags) ? (scope) => scope.invalidateAll({ tags }) : refuse(item);
}

/** Checks a list of invalidations, and gives a function that carries them all out in a scope. */
export function planInvalidations(list: readonly Invalidation[]): (scope: Scope) => void {
  if (!Array.isArray(list)) refuse(list);
  const invalidators = list.map(invalidatorOf);
  return (scope) => runAll(invalidators.map((invalidate) => () => invalidate(scope)));
}
