import {
  askReload,
  doubtFlights,
  doubtsAt,
  flightAt,
  hasValue,
  matches,
  parcelAt,
  putAt,
  reportError,
  spotFor,
  spotsIn,
  wantsNewLoad,
  type Spot,
} from '../addon/exchange.js';
import { shareStructure } from '../addon/tools.js';
import { deletes, rulesOver, type KeyChange, type Rule, type SetChange } from './changes.js';
import type { Fact } from './ledger.js';
import type { Replica } from './replica.js';
import { compare } from './stamps.js';

// How every change from outside enters a cache. All of it runs inside a transaction.

/** Where a change comes from. A stamp is a peer that knew all until then. */
export type Origin = 'storage' | 'server' | number;

/**
 * Applies a change to a key unless a later one is known, and gives the key's fact. It gives none if
 * a clear has made the change void, or if what might have outranked a peer's value is forgotten.
 */
export function merge(
  replica: Replica,
  change: KeyChange,
  key: unknown,
  origin: Origin,
): Fact | undefined {
  const { stamp, since } = change;
  if (since < replica.lastClear) return undefined;
  replica.clock.observe(stamp);
  const spot = spotFor(replica.cache, key);
  const fact = replica.factOf(spot.key, change.key);
  if (change.type === 'invalidate') {
    if (stamp <= (fact.invalidated?.stamp ?? -1)) return fact;
    fact.invalidated = { stamp, since };
    if (stamp > fact.stamp) replica.remove(spot, 'invalidate', stamp);
    else outdateOlderLoad(replica, spot, stamp);
  } else {
    const order = compare(change, fact);
    // A value that a bulk call has deleted is told as a delete with the value's own stamp.
    if (order < 0 || (!order && fact.deleted)) return fact;
    if (change.type === 'delete') {
      replica.sign(fact, change, false, true);
      replica.remove(spot, 'delete', stamp);
    } else {
      const floor = Math.max(replica.ruleFloor, fact.stamp < 0 ? replica.factFloor : -1);
      if (typeof origin === 'number' && Math.max(stamp, origin) <= floor) return undefined;
      if (!mergeSet(replica, spot, fact, change, origin)) return fact;
    }
  }
  replica.file(fact, spot);
  if (origin !== 'storage') replica.saver?.keep(fact);
  if (origin === 'server') replica.sharer?.send(fact, parcelAt(spot));
  return fact;
}

/** Applies a bulk call to the values that are older. */
export function mergeRule(replica: Replica, rule: Rule, isStored?: boolean): void {
  const { cache } = replica;
  const { kind, filter } = rule;
  const { stamp, since } = rule.change;
  if (since < replica.lastClear || !replica.addRule(rule)) return;
  replica.clock.observe(stamp);
  if (filter.tags)
    doubtFlights(cache, kind, filter, (flight) => replica.timesOf(flight)[1] < stamp);
  const spots = spotsIn(cache, filter).filter(
    (spot) => (replica.held.get(spot)?.stamp ?? -1) < stamp,
  );
  replica.strike(rule, spots, isStored ? undefined : false);
  for (const spot of spots) replica.remove(spot, kind, stamp, true);
}

/** A load that began before a change must not land after it, though the value here may stay. */
function outdateOlderLoad(replica: Replica, spot: Spot, stamp: number): void {
  const flight = flightAt(spot);
  if (flight && parcelAt(spot)?.stale !== false && replica.timesOf(flight)[1] < stamp) {
    replica.remove(spot, 'invalidate', stamp);
  }
}

/** False if it changes nothing. Throws if the app's own code refuses a stored or served value. */
function mergeSet(
  replica: Replica,
  spot: Spot,
  fact: Fact,
  change: SetChange,
  origin: Origin,
): boolean {
  const { stamp, entry, loaded, live } = change;
  const held = parcelAt(spot);
  const flight = flightAt(spot);
  const rules = rulesOver(replica.rules.values(), spot.key, change);
  const isDeleted = rules.some(deletes);
  const stale =
    entry.stale ||
    rules.length > 0 ||
    stamp < (fact.invalidated?.stamp ?? -1) ||
    // A `where` used here while the peer was loading has its say as the result lands.
    (loaded && doubtsAt(spot).some((filter) => filter.where && matches(filter, spot.key, entry)));
  // The same value again is news if it has gone from here, has longer to live, or is fed live.
  const isKnown = held && !compare(change, fact) && !(live && flight);
  if (isKnown && (stale || entry.expiresAt <= held.expiresAt)) return false;
  // As with a reload of this tab's own, it could make a layer's change show twice.
  if (loaded && askReload(spot, true)) return false;

  const [asked, begun] = flight ? replica.timesOf(flight) : [0, 0];
  const isTooOld = wantsNewLoad(spot)
    ? origin === 'storage' || stamp < asked
    : // An edit spoils only a load that began before it.
      entry.reloadAt !== undefined && stamp < begun && (stale || held?.stale === false);
  let isStored = false;
  try {
    const value = shareStructure(held?.value, entry.value);
    replica.quiet = spot;
    isStored = !isDeleted && putAt(spot, { ...entry, value, stale }, isTooOld, change);
  } catch (error) {
    if (typeof origin !== 'number') throw error;
    reportError(replica.cache, 'share', error, spot);
  } finally {
    replica.quiet = undefined;
  }
  if (!isStored && origin === 'server') return false;
  replica.sign(fact, change, origin === 'server', isDeleted);
  fact.loaded = loaded;
  // What cannot be stored here has still replaced the old value. But no load sets off another.
  if (!isStored && (hasValue(spot) || !loaded)) replica.remove(spot, 'delete', stamp);
  else outdateOlderLoad(replica, spot, stamp);
  return true;
}
