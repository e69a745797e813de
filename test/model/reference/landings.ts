import type { Value } from '../data.js';
import { policyOption } from '../options.js';
import { endLoad, forgetLoads, outdate } from './loads.js';
import { countWaste, doubt, dropPlans, releaseBrake, SECOND, startAfresh } from './pace.js';
import type { Cell, Load } from './state.js';
import { age, showUnstored, store, toHold } from './store.js';
import { invalidate } from './writes.js';

// How loads end: with a value, or with an error.

/** Ends the load, and gives those whom it answers. Who came after it was outdated waits on. */
function takeCallers(cell: Cell, { outdatedAt = Infinity, starter }: Load) {
  const all = endLoad(cell);
  cell.joiners = all.filter((caller) => caller !== starter && caller.since > outdatedAt);
  return all.filter((caller) => !cell.joiners.includes(caller));
}

export function land(cell: Cell, load: Load, result: Value, deadline: number) {
  const { model } = cell;
  const { now } = model;
  const value = load.edits.reduce((below, edit) => edit(below) ?? below, result);
  const left = deadline < Infinity ? deadline - now : model.settings.policy.create;
  const held = toHold(cell, value, left);
  for (const { call, moment, matches } of load.filters) {
    if (cell.load !== load || !matches(value, held.tags)) continue;
    if (call === 'deleteAll') forgetLoads(cell);
    else outdate(cell, moment);
  }
  if (cell.load !== load) {
    load.ended = true;
    return load.starter?.(result);
  }
  if (load.isSpoilt) return passOver(cell);

  const callers = takeCallers(cell, load);
  age(cell);
  if (model.fits(value) && now < held.expiresAt) {
    const moved = cell.isFresh ? Math.abs(held.expiresAt - cell.held.expiresAt) : Infinity;
    if (moved < (now - cell.held?.updatedAt) / 2) held.halfLife = 'waived';
    store(cell, held);
  } else showUnstored(cell, held);
  cell.landed = load.moment;
  cell.emit({ type: 'load', value, duration: now - load.startedAt });
  startAfresh(cell);
  if (cell.isStored) releaseBrake(cell);
  else countWaste(cell);
  // The server may have had the edits already, so one more load follows once they pause.
  if (load.editedAt !== undefined) plan(cell, 'pause', load.editedAt + SECOND);
  for (const caller of callers) caller(value);
  if (!load.outdatedAt) return;
  if (cell.held?.state === 'current') invalidate(cell);
  else outdate(cell);
}

/** The fresh value was edited meanwhile, so the result is not stored, and another load follows. */
function passOver(cell: Cell) {
  const restarts = cell.restarts + 1;
  cell.joiners = endLoad(cell);
  startAfresh(cell);
  releaseBrake(cell);
  cell.restarts = restarts;
  plan(cell, 'wait', cell.model.now + SECOND);
}

function plan(cell: Cell, is: 'wait' | 'pause', until: number) {
  cell.next = { is, until };
  cell.needsNoWatcher = true;
}

export function reportFailure(cell: Cell, error: Error) {
  cell.model.stats.loadErrors++;
  cell.emit({ type: 'error', error, source: 'load' });
}

/** A key with a value tries again at expiry. After that, or with none, once in each lifetime. */
function nextTryOf(cell: Cell, isFinal: boolean) {
  const { now, settings } = cell.model;
  const { expiresAt, lifetime } = cell.isStored ? cell.held : { expiresAt: now, lifetime: 0 };
  if (isFinal && !cell.isStored) return Infinity;
  if (now < expiresAt && expiresAt < Infinity) return expiresAt;
  const period = lifetime || policyOption(settings.policy).lifetime;
  if (period < Infinity) return now + period;
  // A value that never ages is left as it is, if not even one retry was wanted for it.
  return cell.isStored && cell.failures === 1 ? Infinity : now + 300 * SECOND;
}

export function fail(cell: Cell, load: Load, error) {
  const { now, settings } = cell.model;
  reportFailure(cell, error);
  if (cell.load !== load) {
    load.ended = true;
    return load.starter?.(error);
  }
  const callers = takeCallers(cell, load);
  const attempts = cell.attempts + 1;
  const isFinal = error.status === 401 || error.status === 404;
  dropPlans(cell);
  countWaste(cell);
  cell.attempts = attempts;
  cell.failures++;
  cell.lastStatus = error.status;
  cell.retryAfter = now + (error.headers?.get('Retry-After') ?? 0) * SECOND;
  cell.nextTry = nextTryOf(cell, isFinal);
  cell.gaveUp ||= isFinal || attempts > settings.retry || !cell.isWanted;
  if (!cell.gaveUp) {
    cell.next = { is: 'retry', until: Math.max(now + settings.retryDelay, cell.retryAfter) };
  }
  if (load.outdatedAt) outdate(cell);
  else if (load.filters.some(({ call }) => call === 'invalidateAll')) doubt(cell);
  for (const caller of callers) caller(error);
}
