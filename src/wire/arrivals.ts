import {
  accepts,
  isTagList,
  listed,
  pin,
  RECENT,
  snapshotOf,
  STALE,
  startsWith,
  unpin,
  type Core,
  type FilterParts,
  type Slot,
  type Snapshot,
} from '../addon/exchange.js';

// What `persist` and `share` both need to take in entries from outside.

/** An entry on its way. `stale` holds even if the clock is set back to before its deadline. */
export type Parcel<V> = Snapshot<V> & { stale?: boolean };

/** The parcel of a slot that has a stored value. */
export function parcelOf<K, V>(slot: Slot<K, V>): Parcel<V> {
  return { ...snapshotOf(slot), stale: slot.phase >= STALE };
}

/** Whether data from outside has the shape of a parcel. */
export function isParcel(data: unknown): data is Parcel<unknown> {
  const { value, tags, updatedAt, expiresAt, lifetime } = Object(data) as Parcel<unknown>;
  return (
    value !== undefined &&
    (tags === undefined || isTagList(tags)) &&
    Number.isFinite(updatedAt) &&
    (Number.isFinite(expiresAt) || expiresAt === Infinity) &&
    Number.isFinite(lifetime) &&
    lifetime >= 0
  );
}

/** What to store of a parcel. Whatever the clock has done, it never has more than its lifetime. */
export function unpack<V>(parcel: Parcel<V>): Snapshot<V> {
  const { value, tags, updatedAt, lifetime, stale } = parcel;
  const left = stale ? 0 : lifetime || Infinity;
  const expiresAt = Math.min(parcel.expiresAt, Date.now() + left);
  return { value, tags, updatedAt, expiresAt, lifetime };
}

/** Whether an entry that is not in the cache matches a filter. */
export function matches<K, V>(filter: FilterParts<K, V>, key: K, parcel: Parcel<V>): boolean {
  return startsWith(key, filter.prefix) && accepts(filter, key, parcel);
}

/** Whether those who wait at a slot want a new load, and not just any fresh value. */
export function wantsNewLoad<K, V>({ activity }: Slot<K, V>): boolean {
  return (
    !!activity?.load &&
    [activity.load.starter, ...(activity.waiters ?? [])].some((waiter) => waiter?.anew)
  );
}

/** Takes in many entries, inside a transaction, without their pushing out the cache's own. */
export function underOwnEntries<K, V>(core: Core<K, V>, takeIn: () => void): void {
  const own = listed(core, RECENT);
  for (const slot of own) pin(slot);
  try {
    takeIn();
  } finally {
    for (const slot of own) unpin(slot);
  }
}
