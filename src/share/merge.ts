import {
  deleteSlot,
  fedLive,
  invalidateSlot,
  isShown,
  itemsOf,
  locateBorrowed,
  mirror,
  restore,
  RUNNING_OUT,
  select,
  shareStructure,
  STALE,
  startsWith,
  touch,
  UNSTORED,
  type Slot,
} from '../addon/exchange.js';
import { behindLoad, countLanding, tell } from '../addon/exchange.js';
import { matches, unpack, wantsNewLoad } from '../wire/arrivals.js';
import { decode, idOf } from '../wire/index.js';
import { linkOf, reportError } from '../wire/link.js';
import { compare, type Mark } from './ledger.js';
import type {
  BulkChange,
  DeleteChange,
  InvalidateChange,
  PeerChange,
  SetChange,
} from './messages.js';
import { filterOf, type Replica } from './replica.js';

// How a peer's changes enter the cache. All of it runs inside a transaction.

/** What merging needs from the rest of the sharing. */
export interface Merger<K, V> {
  readonly replica: Replica<K, V>;
  /** When the slot's load was asked for. */
  askedAt(slot: Slot<K, V>): number;
  /** A peer's live source feeds this key. */
  follow(mark: Mark<K, V>, key: K): void;
  /** A value came that may have been deleted, though that is forgotten. The peers will know. */
  doubt(key: string): void;
}

/** Applies one change. `askedAt` is given for an answer, whose sender knew all until then. */
export function merge<K, V>(merger: Merger<K, V>, change: PeerChange<V>, askedAt?: number): void {
  const { replica } = merger;
  const { core, ledger } = replica;
  if (change.since < ledger.cleared) return;
  ledger.observe(change.stamp);
  if (change.type !== 'set' && change.type !== 'delete' && change.type !== 'invalidate') {
    return mergeBulk(replica, change);
  }
  const slot = slotOf(replica, change.key);
  if (!slot) return;
  const mark = ledger.markOf(idOf(core, slot.key), () => change.key);
  if (change.type === 'invalidate') mergeInvalidate(replica, slot, mark, change);
  else if (change.type === 'delete') mergeDelete(replica, slot, mark, change);
  else {
    if (change.live) merger.follow(mark, slot.key);
    if (!isNews(slot, mark, change)) return;
    if (ledger.mayHaveForgotten(mark, Math.max(change.stamp, askedAt ?? -1))) {
      return merger.doubt(change.key);
    }
    mergeSet(merger, slot, mark, change);
  }
  ledger.file(mark, slot);
}

/** The slot of a key that has travelled, unless the text is not a key. */
export function slotOf<K, V>({ core }: Replica<K, V>, key: string): Slot<K, V> | undefined {
  try {
    return locateBorrowed(core, decode(key) as K);
  } catch {
    return undefined;
  }
}

/** Runs a change that is not to be sent on. */
function quietly<K, V, T>(replica: Replica<K, V>, slot: Slot<K, V>, change: () => T): T {
  replica.quiet = slot;
  try {
    return change();
  } finally {
    replica.quiet = undefined;
  }
}

/** Runs a removal dated `stamp`. A load that began after it, or has yet to begin, goes on. */
function removeAsOf<K, V>(
  replica: Replica<K, V>,
  slot: Slot<K, V>,
  stamp: number,
  remove: (slot: Slot<K, V>) => unknown,
): void {
  const load = slot.activity?.load;
  if (load && replica.startOf(load) > stamp) behindLoad(slot, () => remove(slot));
  else remove(slot);
}

/** As `removeAsOf`, for a change to one key, whose mark the caller keeps up to date. */
export function removeQuietly<K, V>(...parameters: Parameters<typeof removeAsOf<K, V>>): void {
  quietly(parameters[0], parameters[1], () => removeAsOf(...parameters));
}

function mergeDelete<K, V>(
  replica: Replica<K, V>,
  slot: Slot<K, V>,
  mark: Mark<K, V>,
  change: DeleteChange,
): void {
  const order = compare(change, mark);
  // One that a bulk call has deleted is told under the stamp of its value.
  if (order < 0 || (!order && mark.deleted)) return;
  replica.ledger.sign(mark, change, true);
  removeQuietly(replica, slot, change.stamp, deleteSlot);
}

function mergeInvalidate<K, V>(
  replica: Replica<K, V>,
  slot: Slot<K, V>,
  mark: Mark<K, V>,
  { stamp, since }: InvalidateChange,
): void {
  if (stamp <= (mark.invalidated?.stamp ?? -1)) return;
  mark.invalidated = { stamp, since };
  if (stamp > mark.stamp) removeQuietly(replica, slot, stamp, invalidateSlot);
  else outdateOlderLoad(replica, slot, stamp);
}

/** A load that began before a change must not land after it, though the value here may stay. */
function outdateOlderLoad<K, V>(replica: Replica<K, V>, slot: Slot<K, V>, stamp: number): void {
  const load = slot.activity?.load;
  if (load && slot.phase >= STALE && replica.startOf(load) < stamp) {
    quietly(replica, slot, () => invalidateSlot(slot));
  }
}

function mergeBulk<K, V>(replica: Replica<K, V>, change: BulkChange): void {
  const { core, ledger } = replica;
  const { stamp } = change;
  const isDelete = change.type === 'deleteAll';
  let filter, matching;
  try {
    filter = filterOf<K, V>(change);
    matching = select(core, filter);
  } catch {
    return;
  }
  if (!ledger.addRule({ change, filter })) return;
  for (const load of filter.tags ? itemsOf(core.loads) : []) {
    const isConcerned = replica.startOf(load) < stamp && startsWith(load.slot.key, filter.prefix);
    if (isConcerned && !load.live) (load.doubts ??= []).push(['delete', filter, 0]);
  }
  const slots = matching.filter((slot) => (ledger.get(idOf(core, slot.key))?.stamp ?? -1) < stamp);
  linkOf(core).saver?.bulk(isDelete ? 'delete' : 'invalidate', filter);
  for (const slot of slots) {
    replica.ruled.add(slot);
    removeAsOf(replica, slot, stamp, isDelete ? deleteSlot : invalidateSlot);
  }
}

/** The same value again is news if it was evicted here, has longer to live there, or is fed live. */
function isNews<K, V>(slot: Slot<K, V>, mark: Mark<K, V>, change: SetChange<V>): boolean {
  const order = compare(change, mark);
  if (order) return order > 0;
  if (mark.deleted || mark.stale) return false;
  if (change.live && slot.activity?.load) return true;
  return slot.phase >= UNSTORED || (!change.entry.stale && change.entry.expiresAt > slot.expiresAt);
}

function mergeSet<K, V>(
  merger: Merger<K, V>,
  slot: Slot<K, V>,
  mark: Mark<K, V>,
  change: SetChange<V>,
): void {
  const { replica } = merger;
  const { core, ledger } = replica;
  const { stamp, entry, loaded } = change;
  const { activity } = slot;
  if (loaded && activity?.overlay && activity.demand && !activity.load) {
    // As with a reload of this tab's own, it could make a layer's change show twice.
    if (isShown(slot, Date.now())) {
      tell(slot, { type: 'owed' });
      return touch(slot);
    }
  }
  const rules = [...ledger.rules.values()].filter(
    (rule) => rule.change.stamp > stamp && matches(rule.filter, slot.key, entry),
  );
  ledger.sign(
    mark,
    change,
    rules.some((rule) => rule.change.type === 'deleteAll'),
  );
  mark.loaded = loaded;
  // If the peer's source is gone by the time this tab has a watcher, it is opened here.
  if (change.live) fedLive.add(slot);
  mark.stale = rules.length > 0;
  if (!mark.deleted) {
    const stale = entry.stale || mark.stale || stamp < (mark.invalidated?.stamp ?? -1);
    try {
      if (putIn(merger, slot, { ...change, entry: { ...entry, stale } })) return;
    } catch (error) {
      reportError(core, 'share', error, slot);
    }
  }
  // What cannot be stored here has still replaced the old value. But no load sets off another.
  if (slot.phase < UNSTORED || !loaded) removeQuietly(replica, slot, stamp, deleteSlot);
  else outdateOlderLoad(replica, slot, stamp);
}

function putIn<K, V>(merger: Merger<K, V>, slot: Slot<K, V>, change: SetChange<V>): boolean {
  const { replica } = merger;
  const { stamp, entry } = change;
  const { activity } = slot;
  // A `where` used here while the peer was loading has its say as the result lands.
  const filters = (change.loaded && activity?.load?.doubts?.map(([, filter]) => filter)) || [];
  const stale = entry.stale || filters.some((one) => one.where && matches(one, slot.key, entry));
  const snapshot = unpack({ ...entry, stale, value: shareStructure(slot.value, entry.value) });
  const isFresh = Date.now() < snapshot.expiresAt;
  // What a new tab has just restored, a peer need not make it store and save again.
  const isSame =
    !activity?.load &&
    slot.phase < STALE &&
    slot.value === snapshot.value &&
    slot.updatedAt === snapshot.updatedAt &&
    slot.expiresAt === snapshot.expiresAt &&
    JSON.stringify(slot.tags) === JSON.stringify(snapshot.tags);
  if (isSame && isFresh) return true;

  const put = (): boolean => quietly(replica, slot, () => restore(slot, snapshot));
  const isTooOld = wantsNewLoad(slot) && stamp < merger.askedAt(slot);
  if (!(isTooOld ? behindLoad(slot, put) : put())) return false;
  if (!isFresh) outdateOlderLoad(replica, slot, stamp);
  else if (change.spent && slot.phase < STALE) {
    slot.phase = RUNNING_OUT;
    mirror(slot);
  }
  if (change.loaded && isFresh && !isTooOld && activity) countLanding(slot);
  return true;
}
