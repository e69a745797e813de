import type { Value } from '../data.js';
import { makeMove, showQuestion } from '../delegate.js';
import { startLoad, wait } from './loads.js';
import { dropPlans, isFree } from './pace.js';
import type { Caller, Cell, Edit } from './state.js';
import { age, expire, release, markUsed } from './store.js';
import { editBlank, invalidate, set, storeEdit, take, type WriteOptions } from './writes.js';

// Accesses, and all else that may call the delegate.

function ask(cell: Cell, method: 'mayRefresh' | 'shouldKeep', item) {
  const { cells, calls, settings } = cell.model;
  const moves = settings.delegate?.[method];
  if (!moves) return false;
  calls.match(cell.key, showQuestion(method, item));
  try {
    return makeMove(moves, cell.key, cell.questions++, {
      get: (key) => get(cells[key]),
      set: (key, value) => set(cells[key], value),
      delete: (key) => take(cells[key]),
      invalidate: (key) => invalidate(cells[key]),
    });
  } catch (error) {
    if (!(error instanceof EvalError)) throw error;
    cell.emit({ type: 'error', error, source: 'delegate' });
    return false;
  }
}

function moveDeadline(cell: Cell, left: number) {
  const { held, model } = cell;
  if (model.now + left === held.expiresAt) return;
  held.expiresAt = model.now + left;
  held.lifetime = left < Infinity ? left : 0;
  held.halfLife = 'ahead';
  held.reloadAt = undefined;
  markUsed(cell);
}

/** Does what time has made due. The delegate may keep an expired value. */
export function ageAsking(cell: Cell) {
  const { held, model } = cell;
  if (!cell.isOverdue || cell.asking || !model.settings.delegate?.shouldKeep) return age(cell);
  const item = { value: held.value, lifetime: held.lifetime, overdue: model.now - held.expiresAt };
  cell.asking = true;
  const keeps = ask(cell, 'shouldKeep', item);
  // Whatever the delegate did to the key stands.
  if (!cell.asking) return;
  cell.asking = false;
  if (!keeps) return expire(cell);
  cell.emit({ type: 'keep', ...item });
  moveDeadline(cell, item.lifetime);
}

export function reachHalfLife(cell: Cell, byRead?: boolean) {
  const { held, model } = cell;
  const item = {
    value: held.value,
    lifetime: held.lifetime,
    remaining: held.expiresAt - model.now,
  };
  held.halfLife = 'announced';
  cell.emit({ type: 'refresh', ...item });
  ask(cell, 'mayRefresh', item);
  if (cell.freshValue !== item.value || !model.settings.hasLoader) return;
  if (!isFree(cell)) return;
  if (cell.isBlocked || model.now < cell.retryAfter) cell.next = { is: 'owed' };
  else startLoad(cell, 'round', undefined, byRead);
}

/** The first part of an access, up to the policy. True on a hit. */
function meet(cell: Cell, byRead: boolean, mayLoad = true) {
  const { now, settings, stats } = cell.model;
  if (settings.enabled) ageAsking(cell);
  const isPastHalf = cell.isFresh && cell.held.halfLife === 'ahead' && now > cell.halfLifeAt;
  if (isPastHalf && (mayLoad || !settings.hasLoader)) reachHalfLife(cell, byRead);
  stats[cell.isFresh ? 'hits' : 'misses']++;
  if (cell.isFresh) markUsed(cell);
  return cell.isFresh;
}

function slide(cell: Cell) {
  const left = cell.model.settings.policy.access;
  if (left <= 0) expire(cell);
  else if (left) moveDeadline(cell, left);
}

export function get(cell: Cell) {
  if (!meet(cell, true)) return undefined;
  const { value } = cell.held;
  slide(cell);
  return value;
}

export function getOrLoad(cell: Cell, caller: Caller) {
  const value = get(cell);
  if (value) caller(value);
  else wait(cell, caller);
}

export function add(cell: Cell, value: Value, options?: WriteOptions) {
  ageAsking(cell);
  return !cell.isFresh && set(cell, value, options);
}

export function update(cell: Cell, edit: Edit) {
  ageAsking(cell);
  const value = edit(cell.isShown ? cell.held.value : undefined);
  (cell.isShown ? storeEdit : editBlank)(cell, value, edit);
  return value;
}

export function watch(cell: Cell, watcher: { loads: boolean }) {
  if (cell.model.settings.enabled) ageAsking(cell);
  const isFirst = !cell.isWanted;
  const wasAnnounced = cell.held?.state === 'current' && cell.held.halfLife === 'announced';
  cell.watchers.push(watcher);
  const isHit = meet(cell, false, watcher.loads);
  const asks = cell.gaveUp ? isFirst : !isHit || (isFirst && wasAnnounced);
  if (watcher.loads && isFree(cell) && asks) cell.next = { is: 'owed' };
  if (isHit) slide(cell);
}

export function unwatch(cell: Cell, watcher: { loads: boolean }) {
  cell.watchers = cell.watchers.filter((other) => other !== watcher);
  if (watcher.loads && !cell.isWanted && !cell.load && !cell.needsNoWatcher) dropPlans(cell);
  release(cell);
}
