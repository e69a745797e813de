import type { Cache } from '../api/cache.js';
import type { Filter, FilterParts } from '../api/filter.js';
import type { Scope } from '../api/scope.js';
import { coreOf } from '../cache/cache.js';
import { deleteSlot, invalidateSlot } from '../cache/removals.js';
import { locateBorrowed, restore, snapshotOf, type Snapshot } from '../cache/restore.js';
import { pin, unpin } from '../expiry/eviction.js';
import { tagsFor } from '../expiry/storing.js';
import { isCurrent, tell } from '../loading/flight.js';
import { behindLoad, countLanding, doubtLoads } from '../loading/races.js';
import { fedLive } from '../loading/landing.js';
import { homeOf } from '../scope/private.js';
import type { Addon, Change } from '../state/addon.js';
import { itemsOf } from '../state/chain.js';
import type { Load } from '../state/load.js';
import { RUNNING_OUT, STALE, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh, isLive, isShown } from '../state/standing.js';
import { mirror, RECENT } from '../state/table.js';
import { transact } from '../state/transaction.js';
import { listed } from '../store/recency.js';
import { accepts, partsOf, select, startsWith } from '../store/select.js';
import { find } from '../store/trie.js';
import { emitter } from '../streams/events.js';

// How `ssr`, `persist` and `share` take entries out of a cache and put them in. The verbs that
// change a cache are called inside `transact`.

export type { Change, Snapshot };

/** The place of one key. It stays that key's while it has a value, and until `transact` ends. */
export interface Spot {
  readonly key: unknown;
}

/** One call of a loader, made or still held back. */
export interface Flight {
  readonly startedAt: number;
  readonly ended?: boolean;
  /** Its source has given a value, and is still open. */
  readonly live?: boolean;
}

/** An entry on its way. `stale` holds even if the clock is set back to before its deadline. */
export type Parcel = Snapshot<unknown> & { stale?: boolean };

/** What a loader had to do with a value. */
export interface Source {
  /** A loader gave it. */
  loaded?: boolean;
  /** Its live source is open. */
  live?: boolean;
  /** Reloading barely moved its deadline, so it is not to be reloaded before it expires. */
  spent?: boolean;
}

export type Removal = 'delete' | 'invalidate';
export type Parts = FilterParts<unknown, unknown>;

/** Hears of each change inside the transaction that makes it. No method may throw. */
export interface Follower {
  changed(spot: Spot, change: Change): void;
  /** An edit is about to write `fn` of the current value. */
  updating(spot: Spot, fn: (current: unknown) => unknown): void;
  /** A bulk call is about to change `spots`, each of which is then told to `changed`. */
  bulk(change: Removal, filter: Parts, spots: Spot[]): void;
  cleared(reload: boolean): void;
  /** Stands before each call of a loader. */
  gate(flight: Flight, proceed: () => void): void;
  loadEnded(flight: Flight): void;
  disposed(): void;
}

const VACANT = {};

/** Follows a cache until the returned function is called. */
export function follow(cache: Cache, follower: Follower): () => void {
  const core = coreOf(cache);
  core.addons = [...core.addons, follower as Addon];
  return () => {
    // Loads walk the gates by index, so an empty add-on holds the place until the end of the list.
    core.addons = core.addons.map((addon) => (addon === follower ? VACANT : addon));
    while (core.addons.at(-1) === VACANT) core.addons.pop();
  };
}

/** The spot of a key that has travelled, made if need be. */
export const spotFor = (cache: Cache, key: unknown): Spot => locateBorrowed(coreOf(cache), key);

/** The spot of a key, if it has one. */
export const findSpot = (cache: Cache, key: unknown): Spot | undefined => find(coreOf(cache), key);

/** The spots that match, of those with a value, a watcher or a load. */
export const spotsIn = (cache: Cache, filter: Parts = {}): Spot[] => select(coreOf(cache), filter);

/** Checks a filter, and gives its parts. */
export const checkedFilter = (cache: Cache, filter: Filter): Parts =>
  partsOf(coreOf(cache), filter);

/** Whether an entry that is not in the cache matches a filter. */
export const matches = (filter: Parts, key: unknown, parcel: Parcel): boolean =>
  startsWith(key, filter.prefix) && accepts(filter, key, parcel);

/** Whether a value is stored, fresh or stale. */
export const hasValue = (spot: Spot): boolean => (spot as Slot).phase < UNSTORED;

/** The stored value, with all that travels with it. */
export function parcelAt(spot: Spot | undefined): Parcel | undefined {
  const slot = spot as Slot | undefined;
  return slot && hasValue(slot) ? { ...snapshotOf(slot), stale: slot.phase === STALE } : undefined;
}

/** How the stored value stands with its loader. */
export const sourceAt = (spot: Spot): Source => ({
  live: isLive(spot as Slot),
  spent: (spot as Slot).phase === RUNNING_OUT,
});

/** What a hydration must know of a key, beside its parcel. */
export function standingAt(spot: Spot): Record<'isFresh' | 'isOnScreen' | 'hasLayers', boolean> & {
  /** The value that a watcher sees, stored or not. */
  shown: Parcel | undefined;
} {
  const slot = spot as Slot;
  const { activity } = slot;
  return {
    isFresh: isFresh(slot, Date.now()),
    isOnScreen: !!activity && activity.watchers > activity.holds,
    hasLayers: !!activity?.overlay,
    shown: slot.phase > UNSTORED ? undefined : (parcelAt(slot) ?? snapshotOf(slot)),
  };
}

/** The tags that the `tags` option gives a value, or else its own. */
export const tagsAt = (spot: Spot, { value, tags }: Parcel): Parcel['tags'] =>
  tagsFor(spot as Slot, value, tags);

/**
 * Stores a parcel with its own deadline, but no more than its lifetime. If `isOld`, it predates the
 * key's load, and neither ends nor answers it. False, with nothing changed, if it cannot be stored.
 */
export function putAt(spot: Spot, parcel: Parcel, isOld?: boolean, source: Source = {}): boolean {
  const slot = spot as Slot;
  const left = parcel.stale ? 0 : parcel.lifetime || Infinity;
  const put = (): boolean =>
    restore(slot, { ...parcel, expiresAt: Math.min(parcel.expiresAt, Date.now() + left) });
  if (!(isOld ? behindLoad(slot, put) : put())) return false;
  // If the source is gone by the time that this tab has a watcher, it is opened here.
  if (source.live) fedLive.add(slot);
  if (slot.phase >= STALE) return true;
  if (source.loaded && !isOld) countLanding(slot);
  if (source.spent) {
    slot.phase = RUNNING_OUT;
    mirror(slot);
  }
  return true;
}

/** Deletes or invalidates a key. If `isOld`, the change predates the key's load, which goes on. */
export function removeAt(spot: Spot, change: Removal, isOld?: boolean): void {
  const remove = (): unknown => (change === 'delete' ? deleteSlot : invalidateSlot)(spot as Slot);
  if (isOld) behindLoad(spot as Slot, remove);
  else remove();
}

/** Takes in many entries without their pushing out the cache's own. */
export function underOwnEntries(cache: Cache, takeIn: () => void): void {
  const own = listed(coreOf(cache), RECENT);
  own.forEach(pin);
  try {
    takeIn();
  } finally {
    own.forEach(unpin);
  }
}

/** The load whose result the key may store. */
export const flightAt = (spot: Spot): Flight | undefined => (spot as Slot).activity?.load;

export const spotOf = (flight: Flight): Spot => (flight as Load).slot;

/** Whether a load has ended, or its result may no longer be stored. */
export const isOver = (flight: Flight): boolean => flight.ended || !isCurrent(flight as Load);

export const wasAborted = (flight: Flight): boolean | undefined =>
  (flight as Load).controller?.signal.aborted;

/** Whether those who wait at a key want a new load, and not just any fresh value. */
export function wantsNewLoad(spot: Spot): boolean {
  const { load, waiters = [] } = (spot as Slot).activity ?? {};
  return !!load && [load.starter, ...waiters].some((waiter) => waiter?.anew);
}

/** The filters of the bulk calls made during the key's load. */
export const doubtsAt = (spot: Spot): Parts[] =>
  (spot as Slot).activity?.load?.doubts?.map(([, filter]) => filter) ?? [];

/** Tells some loads of a bulk call made elsewhere, which their results may turn out to match. */
export function doubtFlights(
  cache: Cache,
  change: Removal,
  filter: Parts,
  test: (flight: Flight) => boolean,
): void {
  const core = coreOf(cache);
  doubtLoads(core, change, filter, itemsOf(core.loads).filter(test));
}

/**
 * Asks for a reload of a watched key that has no load. With `underLayers`, it does so only if
 * optimistic layers will hold that reload back. True if it asked.
 */
export function askReload(spot: Spot, underLayers?: boolean): boolean {
  const slot = spot as Slot;
  const { demand, load, overlay } = slot.activity ?? {};
  if (!demand || load || (underLayers && !(overlay && isShown(slot, Date.now())))) return false;
  tell(slot, { type: 'owed' });
  return true;
}

/** The live source that fed a key from elsewhere has ended by itself. */
export const endLiveFeed = (spot: Spot): unknown => fedLive.delete(spot);

/** When a cache was last cleared, in epoch milliseconds. */
export const clearedAt = (cache: Cache): number => coreOf(cache).clearedAt;

/** How often a scope has been cleared, and when it last was. */
export const scopeClears = (scope: Scope): Readonly<Record<'clears' | 'clearedAt', number>> =>
  homeOf(scope);

/** Calls `greet` with each cache that joins a scope. */
export function onJoin(scope: Scope, greet: (cache: Cache) => void): void {
  homeOf(scope).greeters.add((core) => greet(core.cache));
}

/** Emits an `error` event. `about` holds the key, if the error concerns one. */
export function reportError(
  cache: Cache,
  source: 'storage' | 'share',
  error: unknown,
  about?: Spot,
): void {
  transact(() =>
    emitter(coreOf(cache))?.({ type: 'error', ...(about && { key: about.key }), error, source }),
  );
}
