import type { Cache } from '../api/cache.js';
import { about, describe } from '../errors.js';

function mismatch(name: string, call: string, what: string, expected: string, got: unknown): never {
  throw new TypeError(
    `${about(name)}${call} needs ${what} to be ${expected}, not ${describe(got)}`,
  );
}

/** Adds `by` (default 1) to a number, and returns the sum. A missing key counts as 0. */
export function increment<K>(cache: Cache<K, number>, key: NoInfer<K>, by = 1): number {
  if (!Number.isFinite(by)) mismatch(cache.name, 'increment', 'by', 'a finite number', by);
  return cache.update(key, (current = 0) =>
    typeof current === 'number'
      ? current + by
      : mismatch(cache.name, 'increment', `key ${describe(key)}`, 'a number', current),
  );
}

/** Adds text to the end of a string, and returns the whole. A missing key counts as `''`. */
export function append<K>(cache: Cache<K, string>, key: NoInfer<K>, ...strings: string[]): string {
  for (const text of strings) {
    if (typeof text !== 'string') mismatch(cache.name, 'append', 'each part', 'a string', text);
  }
  return cache.update(key, (current = '') =>
    typeof current === 'string'
      ? current + strings.join('')
      : mismatch(cache.name, 'append', `key ${describe(key)}`, 'a string', current),
  );
}

/** Stores and returns a new array with `items` at its end. A missing key counts as `[]`. */
export function push<K, List extends readonly unknown[]>(
  cache: Cache<K, List>,
  key: NoInfer<K>,
  ...items: List[number][]
): List {
  return cache.update(key, (current) =>
    current === undefined || Array.isArray(current)
      ? ([...(current ?? []), ...items] as readonly unknown[] as List)
      : mismatch(cache.name, 'push', `key ${describe(key)}`, 'an array', current),
  );
}
