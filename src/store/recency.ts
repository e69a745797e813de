import type { Core } from '../state/core.js';
import type { Slot } from '../state/slot.js';
import { RECENT, UNLISTED, type List, type Table } from '../state/table.js';

function bypass<K, V>({ older, newer }: Table<K, V>, row: number): void {
  const before = older[row]!;
  const after = newer[row]!;
  newer[before] = after;
  older[after] = before;
}

function append<K, V>({ older, newer }: Table<K, V>, row: number, list: List): void {
  const newest = older[list]!;
  older[row] = newest;
  newer[row] = list;
  newer[newest] = older[list] = row;
}

/** Makes a row the most recently used, if it is in a list. */
export function relink<K, V>(table: Table<K, V>, row: number): void {
  if (table.older[row] === UNLISTED) return;
  bypass(table, row);
  append(table, row, RECENT);
}

/** Takes a slot out of whichever list it is in. */
export function unlink<K, V>({ core: { table }, row }: Slot<K, V>): void {
  if (table.older[row] === UNLISTED) return;
  bypass(table, row);
  table.older[row] = UNLISTED;
}

/** Makes a slot the newest of a list. A pinned slot stays out, so eviction never meets it. */
export function promote<K, V>(slot: Slot<K, V>, list: List): void {
  if (slot.activity?.pins) return;
  unlink(slot);
  append(slot.core.table, slot.row, list);
}

/** The slot that is next newer than a row: for the head of a list, its oldest. */
export function slotAfter<K, V>({ table }: Core<K, V>, row: number): Slot<K, V> | undefined {
  return table.slots[table.newer[row]!];
}

/** A snapshot of a list, oldest first. */
export function listed<K, V>(core: Core<K, V>, list: List): Slot<K, V>[] {
  const slots: Slot<K, V>[] = [];
  for (let slot = slotAfter(core, list); slot; slot = slotAfter(core, slot.row)) slots.push(slot);
  return slots;
}
