import { activeSlots, CLOCK_SLACK, clockOffset, type Core } from '../state/core.js';
import { touch, transact } from '../state/transaction.js';

// Deadlines go by the wall clock, so that values expire while a machine sleeps. If it is set back,
// every deadline is moved back with it.

/** The wall clock, for a call that is about to set or judge a deadline. */
export function readClock<K, V>(core: Core<K, V>): number {
  const now = Date.now();
  // The steady clock is read once a second at most, so that writes do not pay for it.
  if (Math.abs(now - core.checkedAt) > CLOCK_SLACK) checkClock(core, now);
  return now;
}

/** Notices if the wall clock was set back. Timers always call it. */
export function checkClock<K, V>(core: Core<K, V>, now: number = Date.now()): void {
  const offset = clockOffset(now);
  // The first figure serves where there is no steady clock, or a test fakes only the other.
  const by = Math.min(now - core.checkedAt, offset - core.clockOffset);
  core.checkedAt = now;
  core.clockOffset = offset;
  if (by < -CLOCK_SLACK) shiftTimes(core, by);
}

/** Moves every time in the cache. Most are counted from its birth, and so move with that. */
export function shiftTimes<K, V>(core: Core<K, V>, by: number): void {
  const shift = (time: number): number => time + by;
  core.bornAt += by;
  core.timerAt += by;
  core.refreshedAllAt += by;
  core.queueTimes = core.queueTimes.map(shift);
  core.table.plainUntil = core.table.plainUntil.map(shift);
  transact(() => activeSlots(core).forEach(touch));
}
