import { joinPages, type Page, type Value } from '../data.js';
import { countWaste, dropPlans, owe, releaseBrake, SECOND, startAfresh } from './pace.js';
import { fail, land } from './landings.js';
import { Reload } from './reloads.js';
import type { Caller, Cell, Edit, Load } from './state.js';

// Loads: who waits for them, and what writes, edits and removals do to them.

export const aborted = () => Object.assign(new Error(), { name: 'AbortError' });

/** Ends the load in flight, and gives all who waited for it. */
export function endLoad(cell: Cell) {
  const { load } = cell;
  if (load) load.ended = true;
  cell.load = undefined;
  return [load?.starter ?? [], cell.joiners.splice(0)].flat();
}

/** The result of the load in flight is not to be stored. Only its starter still gets it. */
export function discard(cell: Cell) {
  const { load } = cell;
  cell.load = undefined;
  if (load?.starter) cell.outdated.push(load);
  else if (load) load.ended = true;
}

/** A whole value has come, and all who wait receive it. */
export function overtake(cell: Cell, value: Value) {
  startAfresh(cell);
  releaseBrake(cell);
  for (const caller of endLoad(cell)) caller(value);
}

/** After edits and invalidations have cost two loads in a row, the third is left to finish. */
const isSpared = ({ load, restarts }: Cell) => !!load && !load.isSpoilt && restarts >= 2;

function cutShort(cell: Cell) {
  cell.load.wasCutShort = true;
  cell.restarts++;
  cell.lastEnd = cell.model.now;
  cell.brakeEnd = undefined;
}

/** An invalidation that was made at `moment`. */
export function outdate(cell: Cell, moment = cell.model.nextMoment()) {
  const { load, model } = cell;
  model.touched.add(cell);
  if (isSpared(cell) && model.settings.allowStale) {
    load.outdatedAt = Math.min(load.outdatedAt ?? Infinity, moment);
    return;
  }
  if (load) cutShort(cell);
  discard(cell);
  owe(cell);
}

/** A delete or a clear. */
export function forgetLoads(cell: Cell) {
  const { needsNoWatcher } = cell;
  if (cell.next?.is === 'asleep') return;
  if (cell.load) countWaste(cell);
  discard(cell);
  startAfresh(cell);
  owe(cell);
  cell.needsNoWatcher = needsNoWatcher;
}

/** The value has been edited, or with `wasBlank`, there was none to edit. */
export function noteEdit(cell: Cell, edit?: Edit, wasBlank = false) {
  const { load, next, model } = cell;
  if (isSpared(cell)) {
    load.editedAt = model.now;
    if (edit) load.edits.push(edit);
  } else if (load && cell.isFresh) load.isSpoilt = true;
  else if (load) {
    cutShort(cell);
    startLoad(cell, 'attempt', undefined, load.unattended);
  } else if (next?.is === 'pause') next.until = model.now + SECOND;
  else if (wasBlank || (next?.is === 'retry' && !cell.isFresh)) owe(cell);
}

/** In the task after nobody waits for a load, it is aborted, if it can be. */
export function abandon(cell: Cell) {
  const { load, model } = cell;
  for (const old of cell.outdated) if (!old.starter && !old.unattended) old.ended = true;
  if (!load || load.starter || load.unattended || !model.settings.abortable) return;
  if (cell.watchers.length || cell.joiners.length || cell.needsNoWatcher) return;
  endLoad(cell);
  dropPlans(cell);
}

/** The reload that a new load is to carry out: a prompt retry goes on from the page that failed. */
function reloadFor(cell: Cell, load: Load, previous: Value | undefined) {
  const { reload, model } = cell;
  const isRetry = cell.attempts && !cell.gaveUp && !load.starter && !cell.joiners.length;
  const isIntact =
    reload?.isFinished === false &&
    reload.replaces === previous &&
    reload.valueFilters === model.valueFilters &&
    model.now - reload.startedAt < 60 * SECOND;
  return isRetry && isIntact ? reload : new Reload(previous, model.now, model.valueFilters);
}

/** Starts a load in place of any in flight. A new `round` gives a failed key its retries again. */
export function startLoad(
  cell: Cell,
  kind: 'round' | 'attempt',
  starter?: Caller,
  unattended?: boolean,
) {
  const { model } = cell;
  cell.joiners = endLoad(cell);
  if (kind === 'round' && cell.gaveUp) owe(cell);
  if (model.now - Math.max(cell.lastEnd, cell.brakeEnd ?? 0) > SECOND) cell.wasted = 0;
  cell.next = undefined;
  const [startedAt, moment] = [model.now, model.nextMoment()];
  const load: Load = { starter, unattended, startedAt, moment, filters: [], edits: [] };
  cell.load = load;
  model.stats.loads++;

  const previous = cell.isShown ? cell.held.value : undefined;
  const reload = (cell.reload = reloadFor(cell, load, previous));
  const goOn = () => {
    const gap = reload.nextGap();
    if (!gap) {
      const { result } = reload;
      const [pages, cursors] = [result.map(({ page }) => page), result.map(({ cursor }) => cursor)];
      const deadline = Math.min(...result.map(({ expiresAt = Infinity }) => expiresAt));
      return land(cell, load, joinPages(pages, cursors), deadline);
    }
    const { cursor, fill } = gap;
    const added = reload.added.find((each) => each.cursor === cursor);
    if (added) return (fill(added), goOn());
    if (load.moment < model.silencedAt) return fail(cell, load, aborted());
    const settle = (outcome: Page | Error, expiresAt?: number) => {
      // The brake overlooks a load that was cut short, unless it would have failed anyway.
      if (load.wasCutShort && outcome instanceof Error && cell.isActive) cell.wasted++;
      if (load.ended) return;
      if (outcome instanceof Error) return fail(cell, load, outcome);
      fill({ page: outcome, cursor, expiresAt });
      goOn();
    };
    cell.request({ cursor, settle, isAborted: () => !!load.ended }, previous);
  };
  goOn();
}

/** Makes a caller wait for the load in flight, or for a new one. */
export function wait(cell: Cell, caller: Caller, anew?: boolean) {
  caller.since = cell.model.nextMoment();
  if (!cell.model.settings.hasLoader) caller(new TypeError());
  else if (anew || !cell.load) startLoad(cell, 'round', caller);
  else cell.joiners.push(caller);
}

/** A caller stops waiting. */
export function leave(cell: Cell, caller: Caller) {
  cell.joiners = cell.joiners.filter((other) => other !== caller);
  for (const load of [cell.load, ...cell.outdated]) {
    if (load && load.starter === caller) load.starter = undefined;
  }
}
