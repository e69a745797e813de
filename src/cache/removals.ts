import type { Filter } from '../api/filter.js';
import type { ClearOptions } from '../api/options.js';
import { namedError } from '../errors.js';
import { catchUp, sweep } from '../expiry/ageing.js';
import { abortLoad, takeWaiters } from '../loading/flight.js';
import { clearLoads, doubtLoads, outdateLoad } from '../loading/races.js';
import { itemsOf, removeFrom } from '../state/chain.js';
import { activeSlots, message, type Core } from '../state/core.js';
import { STALE, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh } from '../state/standing.js';
import { send, touch, transact } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { announce, expire, remove } from '../store/entries.js';
import { partsOf, select } from '../store/select.js';
import { allSlots } from '../store/trie.js';
import { emitter } from '../streams/events.js';
import { BOOLEAN, checkOptions } from './validation.js';

/** Deletes a key, and gives its value if that was fresh. */
export function deleteSlot<K, V>(slot: Slot<K, V>): V | undefined {
  const now = Date.now();
  catchUp(slot, now);
  const value = isFresh(slot, now) ? slot.value : undefined;
  remove(slot, 'delete');
  outdateLoad(slot, 'delete');
  return value;
}

/** Expires a key's value now, and outdates its load. */
export function invalidateSlot<K, V>(slot: Slot<K, V>): void {
  const now = readClock(slot.core);
  catchUp(slot, now);
  if (slot.phase < STALE) expire(slot, 'invalidate', now);
  else if (slot.phase === UNSTORED && !slot.core.settings.allowStale) remove(slot, 'invalidate');
  else announce(slot, 'invalidate');
  outdateLoad(slot, 'invalidate');
}

/** `deleteAll` and `invalidateAll`. Gives the number of stored values that matched. */
export function removeAll<K, V>(
  core: Core<K, V>,
  change: 'delete' | 'invalidate',
  filter: Filter<K, V>,
): number {
  const parts = partsOf(core, filter);
  return transact(() => {
    sweep(core, Date.now());
    // All are picked first, so a `where` that throws changes nothing.
    const slots = select(core, parts);
    const count = slots.filter((slot) => slot.phase < UNSTORED).length;
    if (parts.tags || parts.where) doubtLoads(core, change, parts);
    for (const addon of core.addons) addon.bulk?.(change, parts, slots);
    slots.forEach(change === 'delete' ? deleteSlot : invalidateSlot);
    return count;
  });
}

/** Empties every slot, with no event for each. */
function removeEverything<K, V>(core: Core<K, V>): void {
  for (const slot of allSlots(core)) remove(slot);
  for (const { overlay } of itemsOf(core.activities)) overlay?.discard();
}

/** Reads the argument of a `clear`, which may be an event: the call is often handed over as it is. */
export function reloadsAfterClear(name: string, options: ClearOptions | undefined): boolean {
  const reload = options?.reload;
  checkOptions(name, { reload }, { reload: BOOLEAN });
  return reload !== false;
}

/** `clear`. */
export function clear<K, V>(core: Core<K, V>, options?: ClearOptions): number {
  const reload = reloadsAfterClear(core.settings.name, options);
  return transact(() => {
    core.clearedAt = Date.now();
    sweep(core, core.clearedAt);
    const { count } = core;
    core.counters.clears++;
    removeEverything(core);
    for (const addon of core.addons) addon.cleared?.(reload);
    emitter(core)?.({ type: 'clear', count });
    clearLoads(core, reload);
    return count;
  });
}

/** `dispose`. Add-ons stop first, so that what they have stored or shared stays. */
export function dispose<K, V>(core: Core<K, V>): void {
  if (core.disposed) return;
  transact(() => {
    const error = namedError('AbortError', message(core, 'it was disposed'));
    core.disposed = true;
    core.open = core.plainReads = false;
    core.home.members.delete(core.anchor.weak as WeakRef<Core>);
    for (const addon of core.addons.splice(0)) addon.disposed?.();
    removeEverything(core);
    for (const slot of activeSlots(core)) {
      const activity = slot.activity!;
      activity.watchers = activity.demand = activity.readers = 0;
      touch(slot);
      for (const waiter of takeWaiters(slot)) waiter.reject(error);
      for (const watcher of itemsOf(activity)) {
        send(completer, watcher);
        removeFrom(activity, watcher);
      }
    }
    clearLoads(core, true);
    for (const load of itemsOf(core.loads)) {
      load.starter?.reject(error);
      abortLoad(load);
    }
    core.page?.unsubscribe();
    send(completer, core.events);
  });
}

/** Completion waits its turn, behind the news that is already queued. */
const completer = { next: (stream: { complete?(): void }): void => stream.complete?.() };
