import { catchUp } from '../expiry/ageing.js';
import { editedPhase, fits, freshPhase, measure, store } from '../expiry/storing.js';
import { overtakeLoad } from '../loading/races.js';
import { editLoad } from '../loading/start.js';
import type { Core } from '../state/core.js';
import { EMPTY, STALE, type Slot } from '../state/slot.js';
import { isFresh, reloadTimeOf, showsStale } from '../state/standing.js';
import { readClock } from '../store/clock.js';
import type { Draft } from '../store/entries.js';
import { locate } from '../store/trie.js';

/** An entry as it travels: to storage, to another tab, or from a server to a browser. */
export type Snapshot<V> = Omit<Draft<V>, 'size'>;

/** The travelling form of a slot that has a value. */
export function snapshotOf<K, V>(slot: Slot<K, V>): Snapshot<V> {
  const { value, tags, updatedAt, expiresAt, lifetime } = slot;
  return { value: value!, tags, updatedAt, expiresAt, lifetime, reloadAt: reloadTimeOf(slot) };
}

/**
 * As `locate`, for a key that has travelled and may have lost its classes on the way. It never
 * replaces a caller's key, and gives way to the first equal key that a caller passes.
 */
export function locateBorrowed<K, V>(core: Core<K, V>, key: K): Slot<K, V> {
  const borrowed = core.borrowedKeys ?? new WeakSet();
  core.borrowedKeys = undefined;
  try {
    const slot = locate(core, key);
    if (slot.phase === EMPTY && !slot.activity) borrowed.add(slot);
    return slot;
  } finally {
    core.borrowedKeys = borrowed;
  }
}

/**
 * Stores a snapshot with its own deadline and tags, inside a transaction; the policy is not asked.
 * A fresh one wins over a load in flight, as a write does. An expired one goes in as stale if it
 * may, and the load goes on. One with a `reloadAt` is an edit, and does to a load what one made
 * here would, unless it is fresh where this cache had nothing fresh. False, with nothing changed, if it cannot be stored.
 */
export function restore<K, V>(slot: Slot<K, V>, snapshot: Snapshot<V>): boolean {
  const { core } = slot;
  const draft = { ...snapshot, size: measure(slot, snapshot.value) };
  const now = readClock(core);
  const isExpired = now >= draft.expiresAt;
  const isHeld = showsStale(core) && now < draft.expiresAt + core.settings.staleFor;
  if (!fits(core, draft) || (isExpired && !isHeld)) return false;
  catchUp(slot, now);
  const isEdit = draft.reloadAt !== undefined && (isExpired || isFresh(slot, now));
  const phase = isExpired ? STALE : isEdit ? editedPhase(slot, draft) : freshPhase(slot, draft);
  store(slot, draft, phase, draft.reloadAt === undefined ? 'write' : 'edit', now);
  if (isEdit) editLoad(slot);
  else if (slot.activity && !isExpired) overtakeLoad(slot, draft.value);
  return true;
}
