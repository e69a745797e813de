import { isComposite } from '../keys/kinds.js';
import type { Core } from '../state/core.js';
import { FRESH } from '../state/slot.js';
import { EXPIRED, mirror, RECENT } from '../state/table.js';
import { isInTransaction } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { schedule } from '../store/queue.js';
import { promote, slotAfter } from '../store/recency.js';
import { emitter } from '../streams/events.js';

/**
 * The short way for the one write that a plain LRU cache makes all day: a new primitive key into a
 * full cache. If no user code would run and nobody would hear of it, the slot of the oldest entry
 * simply changes hands, and nothing is allocated. False, with nothing changed, in any other case.
 */
export function recycleOldest<K, V>(core: Core<K, V>, key: K, value: V): boolean {
  if (!core.plainWrites || core.count !== core.entryLimit || isComposite(key)) return false;
  // Each of these may be holding on to a slot, or waiting for news of it.
  if (isInTransaction() || core.loads.first || core.addons.length || emitter(core)) return false;
  const now = readClock(core);
  const slot = slotAfter(core, RECENT);
  const rows = core.others.children!;
  if (slot?.parent !== core.others || slot.tags || slot.activity || rows.has(key)) return false;
  // Expired entries go first.
  if (slotAfter(core, EXPIRED) || (core.queueTimes[0] ?? Infinity) <= now) return false;

  const lifetime = core.settings.lifetime || Infinity;
  rows.delete(slot.part);
  rows.set(key, slot.row);
  slot.part = slot.key = key;
  slot.value = value;
  slot.phase = FRESH;
  slot.updatedAt = now;
  slot.expiresAt = now + lifetime;
  slot.lifetime = lifetime < Infinity ? lifetime : 0;
  mirror(slot);
  promote(slot, RECENT);
  schedule(slot, slot.expiresAt, now);
  core.counters.evictions++;
  return true;
}
