import { catchUp } from '../expiry/ageing.js';
import { fits, freshPhase, measure, store } from '../expiry/storing.js';
import { overtakeLoad } from '../loading/flight.js';
import type { Core } from '../state/core.js';
import { EMPTY, STALE, type Slot } from '../state/slot.js';
import type { Draft } from '../store/entries.js';
import { locate } from '../store/trie.js';

/** An entry as it travels: to storage, to another tab, or from a server to a browser. */
export type Snapshot<V> = Omit<Draft<V>, 'size'>;

/** The travelling form of a slot that has a value. */
export function snapshotOf<K, V>(slot: Slot<K, V>): Snapshot<V> {
  const { value, tags, updatedAt, expiresAt, lifetime } = slot;
  return { value: value!, tags, updatedAt, expiresAt, lifetime };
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
 * may, and the load goes on. False, with nothing changed, if it cannot be stored.
 */
export function restore<K, V>(slot: Slot<K, V>, snapshot: Snapshot<V>): boolean {
  const { core } = slot;
  const { load, allowStale, staleFor } = core.settings;
  const draft = { ...snapshot, size: measure(slot, snapshot.value) };
  const now = Date.now();
  const isExpired = now >= draft.expiresAt;
  const isHeld = load && allowStale && now < draft.expiresAt + staleFor;
  if (!fits(core, draft) || (isExpired && !isHeld)) return false;
  catchUp(slot, now);
  store(slot, draft, isExpired ? STALE : freshPhase(slot, draft), 'write', now);
  if (slot.activity && !isExpired) overtakeLoad(slot, draft.value);
  return true;
}
