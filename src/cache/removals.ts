import type { Filter } from '../api/filter.js';
import { catchUp, sweep } from '../expiry/ageing.js';
import { abortLoad, doubtLoads, outdateLoad, takeWaiters } from '../loading/flight.js';
import { itemsOf, removeFrom } from '../state/chain.js';
import { activeSlots, message, type Core } from '../state/core.js';
import { STALE, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh } from '../state/standing.js';
import { send, touch, transact } from '../state/transaction.js';
import { announce, expire, remove } from '../store/entries.js';
import { partsOf, select } from '../store/select.js';
import { allSlots } from '../store/trie.js';
import { emitter } from '../streams/events.js';

/** Deletes a key, and gives its value if that was fresh. */
export function deleteSlot<K, V>(slot: Slot<K, V>): V | undefined {
  const now = Date.now();
  catchUp(slot, now);
  const value = isFresh(slot, now) ? slot.value : undefined;
  remove(slot, 'delete');
  outdateLoad(slot, 'deleted');
  return value;
}

/** Expires a key's value now, and outdates its load. */
export function invalidateSlot<K, V>(slot: Slot<K, V>): void {
  const now = Date.now();
  catchUp(slot, now);
  if (slot.phase < STALE) expire(slot, 'invalidate', now);
  else if (slot.phase === UNSTORED && !slot.core.settings.allowStale) remove(slot, 'invalidate');
  else announce(slot, 'invalidate');
  outdateLoad(slot, 'invalidated');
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
    if (parts.tags || parts.where) doubtLoads(itemsOf(core.loads), parts);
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

/** `clear`. */
export function clear<K, V>(core: Core<K, V>): number {
  return transact(() => {
    core.clearedAt = Date.now();
    sweep(core, core.clearedAt);
    const { count } = core;
    core.counters.clears++;
    removeEverything(core);
    for (const addon of core.addons) addon.cleared?.();
    emitter(core)?.({ type: 'clear', count });
    for (const slot of activeSlots(core)) outdateLoad(slot, 'deleted');
    return count;
  });
}

/** `dispose`. Add-ons stop first, so that what they have stored or shared stays. */
export function dispose<K, V>(core: Core<K, V>): void {
  if (core.disposed) return;
  transact(() => {
    const error = new DOMException(message(core, 'it was disposed'), 'AbortError');
    core.disposed = true;
    core.open = core.plainReads = false;
    core.home.members.delete(core.anchor.weak as WeakRef<Core>);
    for (const addon of core.addons.splice(0)) addon.disposed?.();
    removeEverything(core);
    for (const slot of activeSlots(core)) {
      const activity = slot.activity!;
      activity.watchers = activity.demand = 0;
      touch(slot);
      for (const waiter of takeWaiters(slot)) waiter.reject(error);
      outdateLoad(slot, 'deleted');
      for (const watcher of itemsOf(activity)) {
        send(completer, watcher);
        removeFrom(activity, watcher);
      }
    }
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
