import { sizeOf, tagsOf, type Value } from '../data.js';
import type { Cell, Held, Model } from './state.js';

// Keeping values, and letting them go: expiry with no delegate, and eviction.

export function markUsed(cell: Cell) {
  cell.usedAt = ++cell.model.uses;
}

/** What a cell would hold with this value. With no time `left`, it keeps the present deadline. */
export function toHold(
  cell: Cell,
  value: Value,
  left?: number,
  tags = cell.held?.tags,
  reloadAt?: number,
): Held {
  const { now, settings } = cell.model;
  const old = cell.held;
  const expiresAt = left === undefined ? old.expiresAt : now + Math.max(left, 0);
  // A half-life is announced once for each deadline, but an edit's is that of the value before it.
  const isAhead = reloadAt === undefined && old?.reloadAt < old?.expiresAt - old?.lifetime / 2;
  const isSame = old?.state === 'current' && old.expiresAt === expiresAt && !isAhead;
  return {
    value,
    reloadAt,
    tags: settings.tagged ? tagsOf(value) : tags,
    state: 'current',
    halfLife: isSame ? old.halfLife : 'ahead',
    updatedAt: now,
    expiresAt,
    lifetime: left === undefined ? old.lifetime : left < Infinity ? Math.max(left, 0) : 0,
  };
}

export function store(cell: Cell, held: Held) {
  const previous = cell.isStored ? cell.held.value : undefined;
  cell.emit({ type: 'set', value: held.value, previous, expiresAt: held.expiresAt });
  cell.model.touched.add(cell);
  cell.held = held;
  cell.asking = false;
  markUsed(cell);
  evict(cell.model, cell);
}

/** For a loaded value that cannot be stored: the old one goes, and watchers see the new. */
export function showUnstored(cell: Cell, held: Held) {
  if (cell.isStored) cell.emit({ type: 'delete', value: cell.held.value });
  if (cell.isPinned) cell.held = { ...held, state: 'unstored', expiresAt: cell.model.now };
  else forget(cell);
}

/** Takes the value away, with no event. Pages on their way to it are dropped. */
export function forget(cell: Cell) {
  cell.held = undefined;
  cell.asking = false;
  for (const extension of cell.extensions.values()) extension.drop();
}

export function expire(cell: Cell, type = 'expire') {
  const { held } = cell;
  cell.emit({ type, value: held.value });
  cell.asking = false;
  held.state = 'stale';
  held.expiresAt = Math.min(held.expiresAt, cell.model.now);
  if (!cell.mayBeStale) forget(cell);
}

/** Does what time has made due, without asking the delegate. */
export function age(cell: Cell) {
  if (cell.isOverdue && !cell.asking) expire(cell);
  else if (cell.held?.state === 'stale' && !cell.mayBeStale) forget(cell);
}

/** Ages every key that is not pinned. With `shouldKeep`, an overdue one waits for an access. */
export function ageUnpinned(model: Model) {
  for (const cell of model.cells) {
    if (!cell.isPinned && !(cell.isOverdue && model.settings.delegate?.shouldKeep)) age(cell);
  }
}

const isExpired = (cell: Cell) => cell.isOverdue || cell.held.state === 'stale';

function removeExpired(cell: Cell) {
  if (cell.isOverdue) expire(cell);
  forget(cell);
}

function evictOne(cell: Cell, reason: string) {
  cell.emit({ type: 'evict', value: cell.held.value, reason });
  forget(cell);
}

/** Expired entries go first, in any order, and then the least recently used. */
export function evict(
  model: Model,
  spared?: Cell,
  entries = model.settings.maxEntries || Infinity,
  bytes = model.settings.maxBytes || Infinity,
) {
  const isOver = () => model.stored.length > entries || model.bytes > bytes;
  if (isOver()) ageUnpinned(model);
  while (isOver()) {
    const candidates = model.stored.filter((cell) => !cell.isPinned && cell !== spared);
    const [victim] = candidates.some(isExpired)
      ? candidates
          .filter(isExpired)
          .sort((a, b) => model.events.rank(a.key) - model.events.rank(b.key))
      : candidates.sort((a, b) => a.usedAt - b.usedAt);
    if (!victim) return;
    if (victim.isOverdue) removeExpired(victim);
    else evictOne(victim, model.stored.length > entries ? 'entries' : 'bytes');
  }
}

export function purge(model: Model) {
  const before = model.stored.length;
  model.stored.filter((cell) => !cell.isPinned && isExpired(cell)).forEach(removeExpired);
  return before - model.stored.length;
}

export function evictIfTooLarge(cell: Cell) {
  const limit = cell.model.settings.maxEntryBytes || Infinity;
  if (cell.isStored && !cell.isPinned && sizeOf(cell.held.value) > limit) evictOne(cell, 'bytes');
}

/** Call when a watcher or layer has gone. After the last, the key is the most recent. */
export function release(cell: Cell) {
  if (cell.isPinned) return;
  if (!cell.isStored) return forget(cell);
  markUsed(cell);
  if (cell.held.state === 'stale') age(cell);
  evictIfTooLarge(cell);
  evict(cell.model);
}
