import type { Slot } from '../state/slot.js';

// A recency list is a ring through a head slot: `head.newer` is the oldest, `head.older` the newest.

/** Takes a slot out of whichever list it is in. */
export function unlink<K, V>(slot: Slot<K, V>): void {
  const { older, newer } = slot;
  if (!older) return;
  older.newer = newer;
  newer!.older = older;
  slot.older = slot.newer = undefined;
}

/** Makes a slot the newest of a list. A pinned slot stays out, so eviction never meets it. */
export function promote<K, V>(slot: Slot<K, V>, head: Slot<K, V>): void {
  const { older, newer } = slot;
  if (older) {
    if (newer === head) return;
    older.newer = newer;
    newer!.older = older;
  } else if (slot.activity?.pins) return;
  const newest = head.older!;
  slot.older = newest;
  slot.newer = head;
  newest.newer = head.older = slot;
}

/** A snapshot of a list, oldest first. */
export function listed<K, V>(head: Slot<K, V>): Slot<K, V>[] {
  const slots: Slot<K, V>[] = [];
  for (let slot = head.newer!; slot !== head; slot = slot.newer!) slots.push(slot);
  return slots;
}
