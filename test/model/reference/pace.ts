import type { Cell } from './state.js';

// What a key has planned while it has no load, and how long that must wait.

export const SECOND = 1000;

/** A load has ended, or been thrown away, with nothing to show for it. */
export function countWaste(cell: Cell) {
  cell.wasted++;
  cell.lastEnd = cell.model.now;
  cell.brakeEnd = undefined;
}

export function releaseBrake(cell: Cell) {
  cell.wasted = cell.lastEnd = cell.retryAfter = 0;
  cell.brakeEnd = undefined;
}

/** A load is owed, with a full round of retries. */
export function owe(cell: Cell) {
  cell.next = { is: 'owed' };
  cell.gaveUp = false;
  cell.attempts = 0;
}

/** Nothing is planned, and the next load starts a new round. The last error stays. */
export function dropPlans(cell: Cell) {
  cell.next = undefined;
  cell.attempts = cell.restarts = 0;
  cell.needsNoWatcher = false;
}

/** Past failures no longer matter either. */
export function startAfresh(cell: Cell) {
  dropPlans(cell);
  cell.gaveUp = false;
  cell.failures = 0;
}

/** Whether nothing is under way, and no wait stands that a watcher or a half-life must respect. */
export const isFree = (cell: Cell) =>
  !cell.load && !['retry', 'wait', 'asleep'].includes(cell.next?.is);

const isSought = (cell: Cell) =>
  cell.model.settings.hasLoader && (cell.isWanted || cell.needsNoWatcher);

/** Whether a load is under way, or will start with no further cause. */
export const expectsLoad = (cell: Cell) =>
  !!cell.load ||
  cell.joiners.length > 0 ||
  (isSought(cell) && !!cell.next && cell.next.is !== 'asleep');

/** The key's own timer fires, if it is due. */
export function endWait(cell: Cell) {
  const { next, model } = cell;
  if (!(model.now >= next?.until)) return;
  if (next.is === 'retry') cell.lastEnd = model.now;
  cell.next = { is: next.is === 'retry' ? 'retry' : 'owed' };
}

/** A key with no value cannot match by tags or value, so a failed one gets one more attempt. */
export function doubt(cell: Cell) {
  const isFailed = cell.gaveUp && !cell.load && !cell.next;
  if (isFailed && !cell.held && cell.lastStatus !== 404) cell.next = { is: 'doubted' };
}

/** Whether a retry, or the next attempt of a failed key, is due. These keep a pace of their own. */
function isTimeToTry({ next, gaveUp, nextTry, retryAfter, model }: Cell) {
  if (next) return next.is === 'retry' && next.until === undefined;
  return gaveUp && !!model.settings.autoRefresh && model.now >= Math.max(nextTry, retryAfter);
}

function isOwed({ next, gaveUp, isShown, held, watchers, model }: Cell) {
  if (next?.is === 'asleep') {
    const readers = watchers.filter(({ loads }) => loads);
    return readers.length > 0 && !readers.some((reader) => next.sleepers.includes(reader));
  }
  if (next) return next.is === 'owed' || next.is === 'doubted';
  return !gaveUp && (!isShown || (held.state === 'stale' && !!model.settings.autoRefresh));
}

/**
 * Which kind of load is to start now at a key that has none: one with a `round` of retries ahead,
 * or one `attempt`. If the brake or `Retry-After` holds it, this plans the wait instead.
 */
export function nextLoad(cell: Cell): 'round' | 'attempt' | undefined {
  const { now } = cell.model;
  const isBraked = cell.wasted >= 5 && now - cell.lastEnd <= SECOND;
  const wait = Math.min(2 ** (cell.wasted - 5), 30) * SECOND;
  const brakeEnd = cell.brakeEnd ?? (isBraked ? now + wait : undefined);
  // Callers who have lost their load wait for nothing but the brake.
  if (cell.joiners.length) {
    if (!(now < brakeEnd)) return 'round';
    if (cell.next?.is === 'wait') return undefined;
  } else {
    if (cell.isBlocked || !isSought(cell)) return undefined;
    if (isTimeToTry(cell)) {
      cell.wasted = Math.max(cell.wasted - 1, 0);
      return 'attempt';
    }
    if (!isOwed(cell)) return undefined;
  }
  cell.brakeEnd = brakeEnd;
  const until = Math.max(cell.brakeEnd ?? 0, cell.retryAfter);
  if (now >= until) return cell.next?.is === 'doubted' ? 'attempt' : 'round';
  cell.next = { is: 'wait', until };
  return undefined;
}
