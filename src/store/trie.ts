import { describe } from '../errors.js';
import { copyKey } from '../keys/copy.js';
import { fingerprint } from '../keys/fingerprint.js';
import { isComposite } from '../keys/kinds.js';
import { message, type Core } from '../state/core.js';
import { EMPTY, Slot } from '../state/slot.js';
import { touch } from '../state/transaction.js';

// Keys are filed in a trie of Maps, one level for each element of an array key, so a lookup builds
// no string and a prefix is a subtree. An object is filed by its fingerprint, one level further
// down, so that it can never meet a string that spells the same.

const OBJECTS = {};

/** The slot of a key, if it has one. It may be empty. */
export function find<K, V>(core: Core<K, V>, key: K): Slot<K, V> | undefined {
  return typeof key === 'string' && !core.settings.hash
    ? core.others.children?.get(key)
    : follow(core, key, false);
}

/** The slot of a key, made if need be. Call it inside a transaction. */
export function locate<K, V>(core: Core<K, V>, key: K): Slot<K, V> {
  const slot = follow(core, key, true)!;
  if (core.borrowedKeys?.delete(slot) || (slot.phase === EMPTY && !slot.activity)) {
    slot.key = keyCopy(core, key);
  }
  return slot;
}

/** A key that its other holder can no longer change. Under `hash`, keys are kept as given. */
export function keyCopy<K, V>(core: Core<K, V>, key: K): K {
  return core.settings.hash ? key : copyKey(key);
}

function follow<K, V>(core: Core<K, V>, key: K, create: boolean): Slot<K, V> | undefined {
  const { hash, name } = core.settings;
  if (hash) {
    const id = hash(key);
    if (typeof id === 'string' || typeof id === 'number') return child(core.others, id, create);
    throw new TypeError(message(core, `hash must return a string or number, not ${describe(id)}`));
  }
  if (!Array.isArray(key)) return descend(core.others, key, create, name);
  let node: Slot<K, V> | undefined = core.arrays;
  // A miss goes on to the end, so that a bad key is refused whatever the cache holds.
  for (let index = 0; index < key.length; index++) {
    const part: unknown = key[index];
    node = node?.children?.get(part) ?? descend(node, part, create, name, index);
  }
  return node;
}

function descend<K, V>(
  node: Slot<K, V> | undefined,
  part: unknown,
  create: boolean,
  name: string,
  index?: number,
): Slot<K, V> | undefined {
  return isComposite(part)
    ? child(child(node, OBJECTS, create), fingerprint(part, name, index), create)
    : child(node, part, create);
}

function child<K, V>(
  node: Slot<K, V> | undefined,
  part: unknown,
  create: boolean,
): Slot<K, V> | undefined {
  return node?.children?.get(part) ?? (create ? addChild(node!, part) : undefined);
}

function addChild<K, V>(parent: Slot<K, V>, part: unknown): Slot<K, V> {
  const slot = new Slot(parent.core, parent, part);
  (parent.children ??= new Map()).set(part, slot);
  // If nothing is put in it, review prunes it again.
  touch(slot);
  return slot;
}

/** Takes an unused slot out of the trie, with every node above that only it needed. */
export function prune<K, V>(slot: Slot<K, V>): void {
  while (slot.phase === EMPTY && slot.parent && !slot.activity && !slot.children?.size) {
    const { parent } = slot;
    parent.children!.delete(slot.part);
    slot.parent = undefined;
    slot = parent;
  }
}

/** The slots in use at and below these nodes. */
export function slotsBelow<K, V>(...nodes: Slot<K, V>[]): Slot<K, V>[] {
  for (const node of nodes) node.children?.forEach((below) => nodes.push(below));
  return nodes.filter((node) => node.phase !== EMPTY || node.activity);
}

/** Every slot that has a value or an activity. */
export function allSlots<K, V>(core: Core<K, V>): Slot<K, V>[] {
  return slotsBelow(core.others, core.arrays);
}
