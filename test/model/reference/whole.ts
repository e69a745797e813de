import { isDeepStrictEqual } from 'node:util';
import { keyAt, marked, show } from '../data.js';
import { keepLayers } from './layers.js';
import { abandon, leave, needsLoad, outdate, startAfresh, startLoad } from './loads.js';
import { ageAsking, reachHalfLife } from './reads.js';
import type { Cell, Model, Settings } from './state.js';
import { ageUnpinned, evict, evictIfTooLarge, forget } from './store.js';
import { invalidate, take } from './writes.js';

// What concerns the whole cache: bulk calls, and what it does by itself between calls.

function hasPrefix(cell: Cell, prefix?: unknown[]) {
  const key = keyAt(cell.key);
  return !prefix || (Array.isArray(key) && isDeepStrictEqual(key.slice(0, prefix.length), prefix));
}

const valueTest =
  (cell: Cell, { tags, where }) =>
  (value, heldTags) =>
    (!tags || tags.some((tag) => heldTags?.includes(tag))) &&
    (!where || where(keyAt(cell.key), value));

export function matching(model: Model, filter) {
  return model.cells.filter((cell) => {
    const { held } = cell;
    if (!hasPrefix(cell, filter.prefix)) return false;
    return held ? valueTest(cell, filter)(held.value, held.tags) : !filter.tags && !filter.where;
  });
}

export function removeAll(model: Model, call: 'deleteAll' | 'invalidateAll', filter) {
  ageUnpinned(model);
  const cells = matching(model, filter);
  const count = cells.filter((cell) => cell.isStored).length;
  if (filter.tags || filter.where) {
    model.valueFilters++;
    for (const cell of model.cells.filter((each) => hasPrefix(each, filter.prefix))) {
      for (const underWay of [cell.load, ...cell.extensions.values()]) {
        underWay?.filters.push(valueTest(cell, filter));
      }
    }
  }
  cells.forEach(call === 'deleteAll' ? take : invalidate);
  return count;
}

export function clear(model: Model) {
  ageUnpinned(model);
  const count = model.stored.length;
  model.stats.clears++;
  model.cells.forEach(forget);
  for (const cell of model.cells) {
    model.events.match(cell.key, `clear count=${count}`);
    if (cell.confirmer) leave(cell, cell.confirmer);
    keepLayers(cell, []);
    startAfresh(cell);
    outdate(cell);
  }
  return count;
}

export function configure(model: Model, changes: Partial<Settings>) {
  model.settings = { ...model.settings, ...changes };
  ageUnpinned(model);
  model.cells.forEach(evictIfTooLarge);
  evict(model);
}

/** A task ends, and the timers that are due fire. */
export function passTask(model: Model) {
  model.cells.forEach(abandon);
  ageUnpinned(model);
}

/** Does what follows from the state of one key. */
export function attendTo(cell: Cell) {
  const { now, settings } = cell.model;
  if (cell.isPinned) ageAsking(cell);
  const isTimed = cell.isWanted && settings.autoRefresh && cell.isFresh;
  if (isTimed && cell.held.halfLife === 'ahead' && now >= cell.halfLifeAt) reachHalfLife(cell);
  if (!cell.load && (cell.joiners.length || needsLoad(cell))) startLoad(cell);
}

/** Does all that follows from the state, at every key, until nothing more does. */
export function comeToRest(model: Model) {
  const { cells, calls, events } = model;
  const activity = () => calls.matched + events.matched;
  for (let before; before !== activity();) {
    before = activity();
    const inOrder = cells.toSorted((a, b) => calls.rank(a.key) - calls.rank(b.key));
    inOrder.some((cell) => (attendTo(cell), activity() !== before));
  }
  for (const cell of cells) if (!cell.isPinned && !cell.load) startAfresh(cell);
}

/** The value that an `Entry` shows, and whether it is stale. */
export function viewOf(cell: Cell) {
  const layered = (value) => cell.layers.reduce((below, { mark }) => marked(below, mark), value);
  return {
    value: show(cell.isShown ? layered(cell.held.value) : undefined),
    stale: cell.isShown && !cell.isFresh,
  };
}

/** A key with its `Entry`, with the model at rest. */
export function entryOf(cell: Cell) {
  const { isShown, held } = cell;
  const isBusy = !!cell.load || cell.retryAt !== undefined;
  const hasFailed = cell.gaveUp && (isShown || !isBusy);
  const isAwaited = isBusy || (cell.isWanted && cell.model.settings.hasLoader);
  const { value, stale } = viewOf(cell);
  return {
    key: cell.key,
    value,
    stale,
    status: isShown ? 'ready' : hasFailed ? 'error' : isAwaited ? 'loading' : 'empty',
    error: hasFailed,
    refreshing: isShown && isBusy,
    failures: cell.failures,
    paused: false,
    optimistic: isShown && cell.layers.length > 0,
    updatedAt: isShown ? held.updatedAt : undefined,
    expiresAt: isShown ? held.expiresAt : undefined,
  };
}
