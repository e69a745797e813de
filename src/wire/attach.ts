import { about, checkOptions, type Rule, type Rules } from '../addon/tools.js';
import { isDisposed, scopeOf } from '../addon/views.js';
import type { Cache } from '../index.js';
import { links, type Link } from './link.js';
import { Replica } from './replica.js';

const VERSION: Rule = [
  'a whole number ≥ 0',
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
];

/** An error that names a cache. */
export function errorOf(cache: Cache, text: string, cause?: unknown): Error {
  return new Error(about(cache.name) + text, cause === undefined ? cause : { cause });
}

/** Throws unless the cache has a name and is not disposed, and the options are sound. */
export function checkCall(cache: Cache, caller: string, options: unknown, rules: Rules): void {
  if (isDisposed(cache)) throw errorOf(cache, 'it was disposed');
  if (!cache.name)
    throw new TypeError(`${about('')}${caller} needs a name; give the cache a name option`);
  checkOptions(cache.name, options, { ...rules, version: VERSION });
}

/** The links that a new add-on takes over from: the cache's own, and its namesakes' in its scope. */
export function namesakesOf(cache: Cache): Link[] {
  return scopeOf(cache)
    .caches()
    .flatMap((other) => (other.name === cache.name && links.get(other)) || []);
}

/** The replica of a cache, made if need be. */
export function replicaOf(cache: Cache): Replica {
  return (links.get(cache) as Replica | undefined) ?? new Replica(cache);
}
