/** A filter written as an object. Every part given must match. */
export interface FilterParts<K, V> {
  /** The first elements of array keys. Costs by the number of matches. */
  prefix?: readonly unknown[];
  /** Entries with any of these tags. Costs by the number of matches. */
  tags?: readonly string[];
  /** A test of each entry. Scans the cache, unless another part narrows it. */
  where?(key: K, value: V): boolean;
}

/** Picks entries for `keys`, `deleteAll`, `invalidateAll` and the like. A function is a `where`. */
export type Filter<K = unknown, V = unknown> = FilterParts<K, V> | ((key: K, value: V) => boolean);
