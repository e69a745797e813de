import { catchUpAsking } from '../expiry/ageing.js';
import { abandonIfUnwanted, retire } from '../loading/flight.js';
import { drive, refreshAtHalfLife } from '../loading/start.js';
import { keepVigil } from '../loading/vigil.js';
import { decide, timedAt } from '../machine/review.js';
import type { Activity } from '../state/activity.js';
import { isWorker } from '../state/host.js';
import { FRESH, STALE, type Slot } from '../state/slot.js';
import { halfLifeOf, isAwake, isFresh, isLive, isQuiet, situationOf } from '../state/standing.js';
import { readClock } from '../store/clock.js';
import { schedule } from '../store/queue.js';
import { prune } from '../store/trie.js';
import { publish } from '../streams/entry.js';
import { planPolls } from './polling.js';

/**
 * Brings a touched slot to rest. Changes only record what happened; what follows from it (loads,
 * timers, news for watchers, letting go) is decided here, from the state alone.
 */
export function review<K, V>(slot: Slot<K, V>): void {
  const { activity, core } = slot;
  if (activity) {
    if (!activity.dirty) return;
    activity.overlay?.review();
    const isTimed = !isTimeless(slot, activity);
    const now = isTimed ? readClock(core) : slot.updatedAt;
    activity.dirty = false;
    if (isTimed) advance(slot, activity, now);
    // If that changed anything the slot is queued again, and watchers hear only the outcome.
    if (activity.dirty) return;
    if (activity.pins || activity.load || activity.timer) {
      activity.dirty = true;
      publish(slot, now);
      activity.dirty = false;
    } else retire(slot, now);
    const { monitors } = core.home;
    if (monitors.size) for (const monitor of monitors) monitor.reviewed?.(slot as Slot);
  }
  prune(slot);
}

/** Plain shared state: a value that never expires, and that nothing loads. It needs no clock. */
function isTimeless<K, V>(slot: Slot<K, V>, { load, waiters }: Activity<K, V>): boolean {
  const isEternal = slot.phase === FRESH && slot.expiresAt === Infinity;
  return isEternal && !load && !waiters && !slot.core.settings.load;
}

function advance<K, V>(slot: Slot<K, V>, activity: Activity<K, V>, now: number): void {
  if (activity.pins) catchUpAsking(slot, now);
  if (now >= timedHalfLife(slot) && isFresh(slot, now)) refreshAtHalfLife(slot, now);

  if (activity.every !== undefined) planPolls(slot);
  const situation = !isQuiet(slot, now) && situationOf(slot, now);
  if (situation && decide(activity.plan, situation, now - slot.core.bornAt)[1]) {
    drive(slot, situation);
  } else if (activity.load) abandonIfUnwanted(activity.load);
  if (isWorker && activity.load)
    keepVigil(slot, activity.load.seenAt === undefined && activity.load);

  if (!activity.pins) return;
  const expiry = slot.phase < STALE && !isLive(slot) ? slot.expiresAt : Infinity;
  const timed = situation ? slot.core.bornAt + timedAt(activity.plan, situation) : Infinity;
  schedule(slot, Math.min(timedHalfLife(slot), expiry, timed > now ? timed : Infinity), now);
}

/** When the timer is to announce the half-life, if it is. */
function timedHalfLife<K, V>(slot: Slot<K, V>): number {
  const { core } = slot;
  const isTimed =
    slot.phase === FRESH &&
    slot.activity!.readers &&
    core.open &&
    core.settings.autoRefresh &&
    isAwake(core) &&
    !isLive(slot);
  return isTimed ? halfLifeOf(slot) : Infinity;
}
