import type { Core } from '../state/core.js';
import { STALE, UNSTORED, type Slot } from '../state/slot.js';
import { isOverdue } from '../state/standing.js';
import { EXPIRED, RECENT, type List } from '../state/table.js';
import { engage, touch } from '../state/transaction.js';
import { expire, file, remove } from '../store/entries.js';
import { listed, slotAfter, unlink } from '../store/recency.js';
import { catchUp, sweep } from './ageing.js';

/**
 * Evicts until the limits hold: expired entries first, then the least recently used. Pinned
 * slots are in neither list, and `spared` is the value just written.
 */
export function evict<K, V>(
  core: Core<K, V>,
  now: number,
  spared?: Slot<K, V>,
  entries: number = core.entryLimit,
  bytes: number = core.byteLimit,
): void {
  if (core.count <= entries && core.bytes <= bytes) return;
  sweep(core, now);
  while (core.count > entries || core.bytes > bytes) {
    const victim = oldest(core, EXPIRED, spared) ?? oldest(core, RECENT, spared);
    if (!victim) return;
    if (isOverdue(victim, now)) removeExpired(victim, now);
    else remove(victim, 'evict', core.count > entries ? 'entries' : 'bytes');
  }
}

function oldest<K, V>(core: Core<K, V>, list: List, spared?: Slot<K, V>): Slot<K, V> | undefined {
  const slot = slotAfter(core, list);
  return slot && slot === spared ? slotAfter(core, slot.row) : slot;
}

/** Its `expire` event, sent now or earlier, is the only one that such a value gets. */
function removeExpired<K, V>(slot: Slot<K, V>, now: number): void {
  if (slot.phase < STALE) expire(slot, 'expire', now);
  if (slot.phase === STALE) remove(slot, 'drop');
}

/** Removes every expired entry that is not pinned, and says how many there were. */
export function purge<K, V>(core: Core<K, V>, now: number): number {
  const before = core.count;
  sweep(core, now);
  for (const slot of listed(core, EXPIRED)) removeExpired(slot, now);
  return before - core.count;
}

/** Evicts a value that was stored before `maxEntryBytes` was lowered, unless it is pinned. */
export function evictIfTooLarge<K, V>(slot: Slot<K, V>): void {
  if (slot.size > slot.core.entryByteLimit && !slot.activity?.pins) remove(slot, 'evict', 'bytes');
}

/** Keeps a slot from being evicted, until `unpin`. */
export function pin<K, V>(slot: Slot<K, V>): void {
  engage(slot).pins++;
  unlink(slot);
}

/** Releases a pin. After the last, the value is the most recent one, and any excess goes. */
export function unpin<K, V>(slot: Slot<K, V>): void {
  touch(slot);
  if (--slot.activity!.pins) return;
  const now = Date.now();
  if (slot.phase >= UNSTORED) return remove(slot, slot.phase === UNSTORED ? 'drop' : undefined);
  file(slot, now);
  if (slot.phase === STALE) catchUp(slot, now);
  evictIfTooLarge(slot);
  evict(slot.core, now);
}
