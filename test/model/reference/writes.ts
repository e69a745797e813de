import type { Value } from '../data.js';
import { outdate, overtake, restartLoad, startAfresh } from './loads.js';
import type { Cell, Held } from './state.js';
import { age, expire, forget, store, toHold } from './store.js';

export interface WriteOptions {
  lifetime?: number;
  until?: number;
  tags?: string[];
}

/** A write that cannot be stored is a delete. */
export function set(
  cell: Cell,
  value: Value | undefined,
  options: WriteOptions = {},
  oldTags = [],
) {
  const { now, settings } = cell.model;
  const { lifetime, until, tags } = options;
  const given = until !== undefined ? until - now : lifetime === 0 ? Infinity : lifetime;
  const isPolicyUpdate = given === undefined && cell.isFresh;
  const left = given ?? settings.policy[isPolicyUpdate ? 'update' : 'create'];
  if (!value || !cell.model.fits(value) || (left <= 0 && !isPolicyUpdate)) {
    take(cell);
    return false;
  }
  const held = toHold(cell, value, left, oldTags);
  held.tags = tags ?? held.tags;
  age(cell);
  store(cell, held);
  age(cell);
  overtake(cell, value);
  return true;
}

/** What is made from a stale value is stale, and a reload that began before it starts again. */
export function setStale(cell: Cell, held: Held) {
  const { state } = cell.held;
  if (state === 'unstored') cell.held = { ...held, state };
  else if (cell.model.fits(held.value)) store(cell, { ...held, state });
  else return void take(cell);
  if (cell.retryAt !== undefined) outdate(cell);
  else restartLoad(cell);
}

export function take(cell: Cell) {
  age(cell);
  const value = cell.freshValue;
  if (cell.isStored) cell.emit({ type: 'delete', value: cell.held.value });
  forget(cell);
  startAfresh(cell);
  outdate(cell);
  return value;
}

export function invalidate(cell: Cell) {
  age(cell);
  if (cell.held?.state === 'current') expire(cell, 'invalidate');
  else if (!cell.model.settings.allowStale && !cell.isStored) forget(cell);
  for (const extension of cell.extensions.values()) extension.invalidated = true;
  outdate(cell);
}
