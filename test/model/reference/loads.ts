import { FIRST_CURSOR, joinPages, type Page, type Value } from '../data.js';
import type { Caller, Cell, Load } from './state.js';
import { age, showUnstored, store, toHold } from './store.js';

// Loads: who waits for them, what writes and removals do to them, and retries.

export function stopRetrying(cell: Cell) {
  cell.retryAt = undefined;
  cell.nextTry = Infinity;
}

function newRound(cell: Cell) {
  stopRetrying(cell);
  cell.gaveUp = false;
  cell.attempts = 0;
}

/** No load is owed, and past failures no longer matter. */
export function startAfresh(cell: Cell) {
  newRound(cell);
  cell.owed = false;
  cell.failures = 0;
}

/** Ends the load in flight, and gives all who waited for it. */
function endLoad(cell: Cell) {
  const { load } = cell;
  if (load) load.ended = true;
  cell.load = undefined;
  return [load?.starter ?? [], cell.joiners.splice(0)].flat();
}

/** A write has come, and all who wait receive it. */
export function overtake(cell: Cell, value: Value) {
  startAfresh(cell);
  for (const caller of endLoad(cell)) caller(value);
}

/** The load in flight predates a delete or invalidation. Only its starter still gets its result. */
export function outdate(cell: Cell) {
  const { load } = cell;
  newRound(cell);
  cell.owed = true;
  cell.load = undefined;
  if (load?.starter) cell.outdated.push(load);
  else if (load) load.ended = true;
}

/** In the task after nobody waits for a load, it is aborted, if it can be. */
export function abandon(cell: Cell) {
  const { load, model } = cell;
  for (const old of cell.outdated) if (!old.starter && !old.unattended) old.ended = true;
  if (!load || load.starter || load.unattended || !model.settings.abortable) return;
  if (!cell.watchers.length && !cell.joiners.length) endLoad(cell);
}

/** Starts a load in place of any in flight. It fetches as many pages as are shown, in turn. */
export function startLoad(cell: Cell, starter?: Caller, unattended?: boolean) {
  const { model } = cell;
  cell.joiners = endLoad(cell);
  if (cell.gaveUp && (starter || cell.owed)) newRound(cell);
  stopRetrying(cell);
  cell.owed = false;
  const load: Load = (cell.load = { starter, unattended, startedAt: model.now, filters: [] });
  model.stats.loads++;

  const previous = cell.isShown ? cell.held.value : undefined;
  const basis = [previous, model.valueFilters];
  const isRetry = cell.attempts && !cell.gaveUp && !starter && !cell.joiners.length;
  const resumes = isRetry && cell.interrupted?.basis.every((part, at) => part === basis[at]);
  const progress = resumes ? cell.interrupted : { pages: [], cursors: [], basis };
  const { pages, cursors } = progress;
  cell.interrupted = undefined;

  const goOn = () => {
    const cursor = pages.length ? pages.at(-1).next : (previous?.cursors[0] ?? FIRST_CURSOR);
    if (!cursor || pages.length === (previous?.pages.length ?? 1)) {
      return land(cell, load, joinPages(pages, cursors), progress.expiresAt);
    }
    const settle = (outcome: Page | Error, expiresAt?: number) => {
      if (load.ended) return;
      if (outcome instanceof Error) {
        if (cell.load === load) cell.interrupted = progress;
        return fail(cell, load, outcome);
      }
      pages.push(outcome);
      cursors.push(cursor);
      if (!(expiresAt >= progress.expiresAt)) progress.expiresAt = expiresAt ?? progress.expiresAt;
      goOn();
    };
    cell.request({ cursor, settle, isAborted: () => !!load.ended }, previous);
  };
  goOn();
}

/** Starts the load in flight again, as the value has changed since it began. */
export function restartLoad(cell: Cell) {
  if (cell.load) startLoad(cell, undefined, cell.load.unattended);
}

function land(cell: Cell, load: Load, value: Value, deadline: number | undefined) {
  const { model } = cell;
  const { now } = model;
  const held = toHold(cell, value, (deadline ?? now + model.settings.policy.create) - now);
  if (cell.load === load && load.filters.some((matches) => matches(value, held.tags))) {
    outdate(cell);
  }
  if (cell.load !== load) {
    load.ended = true;
    return load.starter?.(value);
  }
  age(cell);
  if (model.fits(value) && now < held.expiresAt) {
    const moved = cell.isFresh ? Math.abs(held.expiresAt - cell.held.expiresAt) : Infinity;
    if (moved < (now - cell.held?.updatedAt) / 2) held.halfLife = 'waived';
    store(cell, held);
  } else showUnstored(cell, held);
  cell.landings++;
  cell.emit({ type: 'load', value, duration: now - load.startedAt });
  overtake(cell, value);
  // Layers that are still pending stay, over a value that holds the committed ones.
  cell.layers = cell.layers.filter(({ committed }) => !committed);
}

export function reportFailure(cell: Cell, error: Error) {
  cell.model.stats.loadErrors++;
  cell.emit({ type: 'error', error, source: 'load' });
}

function fail(cell: Cell, load: Load, error: Error) {
  const { now, settings } = cell.model;
  reportFailure(cell, error);
  if (cell.load !== load) {
    load.ended = true;
    return load.starter?.(error);
  }
  const callers = endLoad(cell);
  cell.failures++;
  if (++cell.attempts <= settings.retry && cell.isWanted && !cell.gaveUp) {
    cell.retryAt = now + settings.retryDelay;
  } else {
    cell.gaveUp = true;
    // A key with a value tries again at expiry, and then once in each lifetime.
    const { expiresAt, lifetime } = cell.held ?? {};
    if (cell.isStored) cell.nextTry = now < expiresAt ? expiresAt : now + (lifetime || Infinity);
  }
  for (const caller of callers) caller(error);
}

/** Whether the watchers of a key need a load to start now. */
export function needsLoad(cell: Cell) {
  const { now, settings } = cell.model;
  if (!settings.hasLoader || !cell.isWanted || cell.load || cell.isBlocked) return false;
  if (cell.owed) return true;
  if (cell.retryAt !== undefined) return now >= cell.retryAt;
  if (cell.isShown && !settings.autoRefresh) return false;
  return cell.gaveUp ? now >= cell.nextTry : !cell.isShown || cell.held.state === 'stale';
}

/** Makes a caller wait for the load in flight, or for a new one. */
export function wait(cell: Cell, caller: Caller, anew?: boolean) {
  if (!cell.model.settings.hasLoader) caller(new TypeError());
  else if (anew || !cell.load) startLoad(cell, caller);
  else cell.joiners.push(caller);
}

/** A caller stops waiting. */
export function leave(cell: Cell, caller: Caller) {
  cell.joiners = cell.joiners.filter((other) => other !== caller);
  for (const load of [cell.load, ...cell.outdated]) {
    if (load && load.starter === caller) load.starter = undefined;
  }
}
