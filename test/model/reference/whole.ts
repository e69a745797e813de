import { isDeepStrictEqual } from 'node:util';
import { keyAt, show } from '../data.js';
import { attendToLayers, dropStack, layered, shownLayers } from './layers.js';
import { abandon, aborted, discard, forgetLoads, startLoad } from './loads.js';
import { doubt, endWait, nextLoad, releaseBrake, startAfresh } from './pace.js';
import { ageAsking, reachHalfLife, update } from './reads.js';
import { isPending, type Cell, type Edit, type Model, type Settings } from './state.js';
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
    const moment = model.nextMoment();
    model.valueFilters++;
    for (const cell of model.cells.filter((each) => hasPrefix(each, filter.prefix))) {
      for (const underWay of [cell.load, ...cell.extensions.values()]) {
        underWay?.filters.push({ call, moment, matches: valueTest(cell, filter) });
      }
      if (call === 'invalidateAll') doubt(cell);
    }
  }
  cells.forEach(call === 'deleteAll' ? take : invalidate);
  return count;
}

export function updateAll(model: Model, filter, edit: Edit) {
  const cells = matching(model, filter).filter((cell) => cell.isShown);
  // One edit may evict the value of another, so the order counts, and that is open.
  cells.sort((a, b) => model.events.rank(a.key) - model.events.rank(b.key));
  return cells.filter((cell) => cell.isShown && (update(cell, (old) => old && edit(old)), true))
    .length;
}

export function clear(model: Model, reload = true) {
  ageUnpinned(model);
  const count = model.stored.length;
  model.stats.clears++;
  if (!reload) model.silencedAt = model.nextMoment();
  model.cells.forEach(forget);
  for (const cell of model.cells) {
    model.events.match(cell.key, `clear count=${count}`);
    dropStack(cell);
    if (!reload) for (const caller of cell.joiners.splice(0)) caller(aborted());
    cell.next = undefined;
    forgetLoads(cell);
    cell.needsNoWatcher = false;
    if (!cell.isWanted && !cell.joiners.length) {
      startAfresh(cell);
      releaseBrake(cell);
    } else if (!reload) cell.next = { is: 'asleep', sleepers: [...cell.watchers] };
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
  model.cells.forEach(endWait);
  ageUnpinned(model);
}

/** Does what follows from the state of one key. */
export function attendTo(cell: Cell) {
  const { now, settings } = cell.model;
  attendToLayers(cell);
  if (cell.isPinned) ageAsking(cell);
  const isTimed = cell.isWanted && settings.autoRefresh && cell.isFresh;
  if (isTimed && cell.held.halfLife === 'ahead' && now >= cell.halfLifeAt) reachHalfLife(cell);
  // A background reload may or may not hold a layer's change, so it is dropped.
  if (cell.load && cell.isBlocked && !cell.load.starter && !cell.joiners.length) {
    discard(cell);
    cell.next = { is: 'owed' };
  }
  const kind = !cell.load && nextLoad(cell);
  if (kind) startLoad(cell, kind);
}

/** Does all that follows from the state, at every key, until nothing more does. */
export function comeToRest(model: Model) {
  const { cells, calls, events } = model;
  const activity = () => calls.matched + events.matched;
  // Keys whose last layers went in one change are let go in the order in which it reached them.
  const isBare = ({ stack }: Cell) => stack && !stack.layers.some(isPending);
  for (const cell of model.touched) if (isBare(cell)) attendToLayers(cell);
  model.touched.clear();
  for (let before; before !== activity();) {
    before = activity();
    const byCall = cells.toSorted((a, b) => calls.rank(a.key) - calls.rank(b.key));
    // A key that ages unasked makes no call, but may have done so before another's delegate ran.
    const unasked = model.settings.delegate?.shouldKeep ? /^refresh/ : /^(refresh|expire)/;
    const isUnasked = unasked.test(events.next ?? '');
    const isFirst = ({ key }: Cell) => isUnasked && !events.rank(key) && !calls.has(key);
    const inOrder = [...cells.filter(isFirst), ...byCall];
    inOrder.some((cell) => (attendTo(cell), activity() !== before));
  }
  // Of a key that nothing needs, only the brake and `Retry-After` are remembered.
  for (const cell of cells) {
    if (cell.isActive) continue;
    startAfresh(cell);
    cell.reload = undefined;
    if (!cell.held) for (const load of cell.outdated) load.wasCutShort = false;
  }
}

/** The value that an `Entry` shows, and whether it is stale. */
export function viewOf(cell: Cell) {
  return {
    value: show(cell.isShown ? layered(cell) : undefined),
    stale: cell.isShown && !cell.isFresh,
  };
}

/** A key with its `Entry`, with the model at rest. */
export function entryOf(cell: Cell) {
  const { isShown, held } = cell;
  const next = cell.next?.is;
  const isBusy = !!cell.load || next === 'retry';
  // With nothing to show, a key hides its error once a new round is owed, but not for one attempt.
  const hasFailed = cell.gaveUp && (isShown || (next !== 'owed' && next !== 'wait'));
  const isAwaited = isBusy || (cell.isWanted && cell.model.settings.hasLoader && next !== 'asleep');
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
    optimistic: isShown && shownLayers(cell).length > 0,
    updatedAt: isShown ? held.updatedAt : undefined,
    expiresAt: isShown ? held.expiresAt : undefined,
  };
}
