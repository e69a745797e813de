import { FRESH, STALE, type Slot } from './slot.js';
import { halfLifeOf } from './standing.js';

/** The row of every key that has no slot. It never has a value. */
export const NO_ROW = 0;
/** The rows that head the two recency lists. Eviction empties `EXPIRED` first. */
export const RECENT = 1;
export const EXPIRED = 2;
export type List = typeof RECENT | typeof EXPIRED;

/** In `older`, for a row that is in no list: its slot is pinned or empty. */
export const UNLISTED = 0;

/**
 * All that a hit needs, in columns with a row for each slot. They fit in the processor's cache
 * where the slots would not, so a plain hit never fetches its key's slot.
 */
export class Table<K, V> {
  slots: (Slot<K, V> | undefined)[] = [undefined, undefined, undefined];
  /** Copies, which `mirror` keeps true: the value, and until when reading it changes nothing. */
  values: (V | undefined)[] = [undefined, undefined, undefined];
  plainUntil: number[] = [-Infinity, -Infinity, -Infinity];
  /** The neighbours in a recency list, which is a ring through its head. */
  older: number[] = [UNLISTED, RECENT, EXPIRED];
  newer: number[] = [UNLISTED, RECENT, EXPIRED];
  vacant: number[] = [];
}

/** Gives a slot a row, in no list. */
export function addRow<K, V>(slot: Slot<K, V>): Slot<K, V> {
  const { table } = slot.core;
  slot.row = table.vacant.pop() ?? table.slots.length;
  table.older[slot.row] = table.newer[slot.row] = UNLISTED;
  table.slots[slot.row] = slot;
  mirror(slot);
  return slot;
}

/** Call when a slot's value, phase or deadline has changed. */
export function mirror<K, V>(slot: Slot<K, V>): void {
  const { row, phase } = slot;
  const { values, plainUntil } = slot.core.table;
  values[row] = slot.value;
  plainUntil[row] = phase === FRESH ? halfLifeOf(slot) : phase < STALE ? slot.expiresAt : -Infinity;
}
