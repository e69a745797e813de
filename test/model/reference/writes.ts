import type { Value } from '../data.js';
import { forgetLoads, noteEdit, outdate, overtake } from './loads.js';
import type { Cell, Edit, Held } from './state.js';
import { age, expire, forget, store, toHold } from './store.js';

export interface WriteOptions {
  lifetime?: number;
  until?: number;
  tags?: string[];
}

/** A whole value. */
export function set(cell: Cell, value: Value | undefined, options?: WriteOptions, oldTags = []) {
  const isStored = write(cell, value, options, oldTags);
  if (isStored) overtake(cell, value);
  return isStored;
}

/** A write that cannot be stored is a delete. An edit gives its `reloadAt`. */
function write(cell: Cell, value, options: WriteOptions = {}, oldTags, reloadAt?: number) {
  const { now, settings } = cell.model;
  const { lifetime, until, tags } = options;
  const given = until !== undefined ? until - now : lifetime === 0 ? Infinity : lifetime;
  const isPolicyUpdate = given === undefined && cell.isFresh;
  const left = given ?? settings.policy[isPolicyUpdate ? 'update' : 'create'];
  if (!value || !cell.model.fits(value) || (left <= 0 && !isPolicyUpdate)) {
    take(cell);
    return false;
  }
  const held = toHold(cell, value, left, oldTags, reloadAt);
  held.tags = tags ?? held.tags;
  const isInHand = cell.held?.halfLife === 'announced' && (cell.load || cell.next || cell.gaveUp);
  if (reloadAt !== undefined && isInHand) held.halfLife = 'announced';
  age(cell);
  store(cell, held);
  age(cell);
  return true;
}

/** Stores what an edit made of the value that is shown. It does not put off the reload. */
export function storeEdit(cell: Cell, value: Value | undefined, edit: Edit) {
  const old = cell.held;
  if (!value || !cell.model.settings.hasLoader) return void set(cell, value, {}, old.tags);
  const reloadAt = old.halfLife === 'waived' ? old.expiresAt : cell.halfLifeAt;
  const isKept = cell.isFresh
    ? write(cell, value, {}, old.tags, reloadAt)
    : setStale(cell, toHold(cell, value));
  if (isKept) noteEdit(cell, edit);
}

/** Edits a key with no value. While it awaits one, the result is stale and stands for nothing. */
export function editBlank(cell: Cell, value: Value | undefined, edit: Edit) {
  const { enabled, hasLoader, allowStale } = cell.model.settings;
  const awaits = cell.isWanted || cell.load || cell.joiners.length || cell.gaveUp;
  const mayBeStale = enabled && hasLoader && allowStale && cell.next?.is !== 'asleep';
  if (!mayBeStale || !(awaits || cell.needsNoWatcher)) {
    return void set(cell, value, {}, cell.held?.tags);
  }
  if (value) setStale(cell, toHold(cell, value, 0));
  noteEdit(cell, edit, true);
}

/** What is made from a stale value is stale. One that does not fit is a delete. */
export function setStale(cell: Cell, held: Held) {
  if (cell.held?.state === 'unstored') cell.held = { ...held, state: 'unstored' };
  else if (cell.model.fits(held.value)) store(cell, { ...held, state: 'stale' });
  else return (take(cell), false);
  return true;
}

export function take(cell: Cell) {
  age(cell);
  const value = cell.freshValue;
  if (cell.isStored) cell.emit({ type: 'delete', value: cell.held.value });
  forget(cell);
  forgetLoads(cell);
  return value;
}

export function invalidate(cell: Cell) {
  age(cell);
  if (cell.held?.state === 'current') expire(cell, 'invalidate');
  else if (!cell.model.settings.allowStale && !cell.isStored) forget(cell);
  for (const extension of cell.extensions.values()) extension.invalidated = true;
  outdate(cell);
}
