import type { Entry } from '../api/entry.js';
import { catchUpAsking, slide } from '../expiry/ageing.js';
import { pin, unpin } from '../expiry/eviction.js';
import { followPage } from '../loading/environment.js';
import { tell } from '../loading/flight.js';
import { fedLive } from '../loading/landing.js';
import { IDLE } from '../machine/plan.js';
import type { Watcher } from '../state/activity.js';
import { addTo, removeFrom } from '../state/chain.js';
import { updateAnchor } from '../state/core.js';
import { HALF_SPENT, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { entryOf } from '../streams/entry.js';
import { access } from './reads.js';

/**
 * Adds a watcher to a slot, inside a transaction, and gives the entry that it starts from. That
 * entry is not sent to it; each later change is.
 */
export function attach<K, V>(slot: Slot<K, V>, watcher: Watcher<V>): Entry<V> {
  const { core } = slot;
  const now = readClock(core);
  watcher.since = ++core.epoch;
  // Before the pin, which would keep a value that is past `staleFor`.
  if (core.open) catchUpAsking(slot, now);
  pin(slot);
  const activity = slot.activity!;
  addTo(activity, watcher);
  activity.watchers++;
  if (!core.watcherCount++) {
    followPage(core);
    updateAnchor(core);
  }
  if (watcher.every) activity.every ??= Infinity;
  const wasHalfSpent = slot.phase === HALF_SPENT;
  const isFirst = watcher.loads && !activity.demand++;
  if (watcher.loads && !watcher.isHold) activity.readers++;
  const isHit = access(slot, now, false, watcher.loads);

  if (watcher.loads) {
    // The commit of a suspended render has just had its load.
    const isMount = !watcher.isResumed && !activity.holds;
    const lacks = isHit
      ? isFirst &&
        (wasHalfSpent || fedLive.has(slot) || (isMount && !!core.settings.refreshOnMount))
      : slot.phase !== UNSTORED || !activity.holds;
    tell(slot, { type: 'watched', isFirst: isFirst && !watcher.isResumed, lacks }, now);
  }
  if (watcher.isHold) activity.holds++;
  const entry = entryOf(slot, now);
  watcher.version = activity.version;
  if (!isHit) return entry;
  slide(slot, now);
  // If the policy made this access the last, the watcher still gets its value first.
  return isFresh(slot, now) && watcher.version === activity.version ? activity.entry! : entry;
}

/** Takes a watcher off its slot. */
export function detach<K, V>(slot: Slot<K, V>, watcher: Watcher<V>): void {
  const { core, activity } = slot;
  watcher.version = -1;
  if (!activity || !removeFrom(activity, watcher)) return;
  activity.watchers--;
  if (watcher.isHold) activity.holds--;
  transact(() => {
    if (watcher.loads) {
      const isLast = !--activity.demand;
      if (!watcher.isHold) activity.readers--;
      const isOld = !watcher.isHold && watcher.since < core.clearedIn;
      if (activity.plan !== IDLE) tell(slot, { type: 'left', isLast, isOld });
    }
    if (!--core.watcherCount) {
      followPage(core);
      updateAnchor(core);
    }
    unpin(slot);
  });
}
