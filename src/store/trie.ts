import { describe } from '../errors.js';
import { copyKey } from '../keys/copy.js';
import { fingerprint } from '../keys/fingerprint.js';
import { isComposite } from '../keys/kinds.js';
import { message, type Core } from '../state/core.js';
import { EMPTY, Slot } from '../state/slot.js';
import { addRow, EXPIRED, NO_ROW, RECENT, Table } from '../state/table.js';
import { touch } from '../state/transaction.js';
import { listed, promote } from './recency.js';

// Keys are filed in a trie of Maps, one level for each element of an array key, so a lookup builds
// no string and a prefix is a subtree. An object is filed by its fingerprint, one level further
// down, so that it can never meet a string that spells the same.

const OBJECTS = {};

/** A table with no more vacant rows than this is not worth compacting. */
const SPARE_ROWS = 64;

/** The row of a key, or `NO_ROW`. */
export function rowOf<K, V>(core: Core<K, V>, key: K): number {
  return typeof key === 'string' && !core.settings.hash
    ? (core.others.children?.get(key) ?? NO_ROW)
    : follow(core, key, false);
}

/** The slot of a key, if it has one. It may be empty. */
export function find<K, V>(core: Core<K, V>, key: K): Slot<K, V> | undefined {
  // First, as a `hash` or `toJSON` that calls back in may have the table replaced.
  const row = rowOf(core, key);
  return core.table.slots[row];
}

/** The slot of a key, made if need be. Call it inside a transaction. */
export function locate<K, V>(core: Core<K, V>, key: K): Slot<K, V> {
  const row = follow(core, key, true);
  const slot = core.table.slots[row]!;
  if (core.borrowedKeys?.delete(slot) || (slot.phase === EMPTY && !slot.activity)) {
    slot.key = keyCopy(core, key);
  }
  return slot;
}

/** A key that its other holder can no longer change. Under `hash`, keys are kept as given. */
export function keyCopy<K, V>(core: Core<K, V>, key: K): K {
  return core.settings.hash ? key : copyKey(key);
}

function follow<K, V>(core: Core<K, V>, key: K, create: boolean): number {
  const { hash } = core.settings;
  if (hash) {
    const id = hash(key);
    if (typeof id === 'string' || typeof id === 'number') return child(core.others, id, create);
    throw new TypeError(message(core, `hash must return a string or number, not ${describe(id)}`));
  }
  if (!Array.isArray(key)) return descend(core, core.others, key, create);
  let { row } = core.arrays;
  // A miss goes on to the end, so that a bad key is refused whatever the cache holds.
  for (let index = 0; index < key.length; index++) {
    const node = core.table.slots[row];
    // A miss looks twice, so that a hit need not ask what kind of part this is.
    row = node?.children?.get(key[index]) ?? descend(core, node, key[index], create, index);
  }
  return row;
}

function descend<K, V>(
  core: Core<K, V>,
  node: Slot<K, V> | undefined,
  part: unknown,
  create: boolean,
  index?: number,
): number {
  if (!isComposite(part)) return child(node, part, create);
  const text = fingerprint(part, core.settings.name, index);
  const objects = child(node, OBJECTS, create);
  return child(core.table.slots[objects], text, create);
}

function child<K, V>(node: Slot<K, V> | undefined, part: unknown, create: boolean): number {
  return node?.children?.get(part) ?? (create ? addChild(node!, part) : NO_ROW);
}

function addChild<K, V>(parent: Slot<K, V>, part: unknown): number {
  const slot = addRow(new Slot(parent.core, parent, part));
  (parent.children ??= new Map()).set(part, slot.row);
  // If nothing is put in it, review prunes it again.
  touch(slot);
  return slot.row;
}

/** Takes an unused slot out of the trie, with every node above that only it needed. */
export function prune<K, V>(slot: Slot<K, V>): void {
  while (slot.phase === EMPTY && slot.parent && !slot.activity && !slot.children?.size) {
    const { core, parent, row } = slot;
    const { slots, vacant } = core.table;
    parent.children!.delete(slot.part);
    slot.parent = slots[row] = undefined;
    slot.row = NO_ROW;
    slot = parent;
    if (vacant.push(row) > slots.length * 0.75 + SPARE_ROWS) compact(core);
  }
}

/** Moves the slots to a new table, so that a cache that has shrunk gives its memory back. */
function compact<K, V>(core: Core<K, V>): void {
  const { slots } = core.table;
  const [recent, expired] = [listed(core, RECENT), listed(core, EXPIRED)];
  core.table = new Table();
  for (const slot of slots) if (slot) addRow(slot).parent?.children!.set(slot.part, slot.row);
  for (const slot of recent) promote(slot, RECENT);
  for (const slot of expired) promote(slot, EXPIRED);
}

/** The slots in use at and below these nodes. */
export function slotsBelow<K, V>(...nodes: Slot<K, V>[]): Slot<K, V>[] {
  const { slots } = nodes[0]!.core.table;
  for (const node of nodes) node.children?.forEach((row) => nodes.push(slots[row]!));
  return nodes.filter((node) => node.phase !== EMPTY || node.activity);
}

/** Every slot that has a value or an activity. */
export function allSlots<K, V>(core: Core<K, V>): Slot<K, V>[] {
  return slotsBelow(core.others, core.arrays);
}
