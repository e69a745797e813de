import { catchUpAsking } from '../expiry/ageing.js';
import { draftOf, fits, store, tagsFor } from '../expiry/storing.js';
import { editLoad } from '../loading/start.js';
import type { Edit } from '../state/load.js';
import { STALE, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh, isShown, showsStale } from '../state/standing.js';
import { readClock } from '../store/clock.js';
import { fill, type Draft } from '../store/entries.js';
import { deleteSlot } from './removals.js';
import { write } from './writes.js';

// An edit builds on the value that is held, so unlike a whole value it does not stand in for a load.

/** `update`. The entry keeps its tags, unless the `tags` option works out new ones. */
export function update<K, V, R extends V | undefined>(
  slot: Slot<K, V>,
  fn: (current: V | undefined) => R,
): R {
  const now = readClock(slot.core);
  catchUpAsking(slot, now);
  const wasHeld = isShown(slot, now);
  const value = fn(wasHeld ? slot.value : undefined);
  for (const addon of slot.core.addons) addon.updating?.(slot, fn);
  // Asked again, as `fn` may have changed the key.
  if (wasHeld && isShown(slot, now)) storeEdit(slot, value, fn, now);
  else if (!awaitsValue(slot)) write(slot, value, undefined, slot.tags);
  else {
    if (value !== undefined) storeStale(slot, staleDraft(slot, value, 0, now), now);
    editLoad(slot, fn, true);
  }
  return value;
}

/** Stores what `edit` has made of the value that is shown. What is made from stale data is stale. */
export function storeEdit<K, V>(
  slot: Slot<K, V>,
  value: V | undefined,
  edit: Edit<V>,
  now: number,
): void {
  const isStale = !isFresh(slot, now);
  if (value === undefined || !(isStale || slot.core.settings.load)) {
    write(slot, value, undefined, slot.tags);
  } else if (
    isStale
      ? storeStale(slot, staleDraft(slot, value, undefined, now), now)
      : write(slot, value, undefined, slot.tags, true)
  ) {
    editLoad(slot, edit);
  }
}

/** Whether a key with no value has a load under way, owed or failed, and could show a stale one. */
function awaitsValue<K, V>(slot: Slot<K, V>): boolean {
  const { core, activity } = slot;
  if (!activity || !core.open || !showsStale(core) || slot.phase < STALE) return false;
  const { plan, demand, load, waiters } = activity;
  return (
    plan.kind !== 'asleep' && !!(demand || load || waiters?.length || plan.gaveUp || plan.isFirm)
  );
}

function staleDraft<K, V>(
  slot: Slot<K, V>,
  value: V,
  left: number | undefined,
  now: number,
): Draft<V> {
  return { ...draftOf(slot, value, tagsFor(slot, value, slot.tags), left, now), reloadAt: now };
}

/** Puts a value in as stale. One that does not fit deletes the old one. */
export function storeStale<K, V>(slot: Slot<K, V>, draft: Draft<V>, now: number): boolean {
  const isKept = slot.phase === UNSTORED || fits(slot.core, draft);
  if (!isKept) deleteSlot(slot);
  else if (slot.phase === UNSTORED) fill(slot, draft, UNSTORED, now);
  else store(slot, draft, STALE, draft.reloadAt === undefined ? 'write' : 'edit', now);
  return isKept;
}
