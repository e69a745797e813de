import type { Situation } from '../machine/events.js';
import { IDLE, isLoading } from '../machine/plan.js';
import type { Core } from './core.js';
import { STALE, UNSTORED, type Slot } from './slot.js';

// Questions about where a slot stands. None of them changes anything.

/** Whether an open live source feeds the slot, so that it does not age. */
export function isLive<K, V>(slot: Slot<K, V>): boolean {
  return !!slot.activity?.load?.live;
}

/** Whether the deadline has passed, but the expiry has not been announced. */
export function isOverdue<K, V>(slot: Slot<K, V>, now: number): boolean {
  return slot.phase < STALE && now >= slot.expiresAt && !isLive(slot);
}

/** Whether a read may return the value. */
export function isFresh<K, V>(slot: Slot<K, V>, now: number): boolean {
  return slot.phase < STALE && slot.core.open && (now < slot.expiresAt || isLive(slot));
}

/** Whether the value, once expired, is held to be shown as stale. */
export function mayStayStale<K, V>(slot: Slot<K, V>, now: number): boolean {
  const { core } = slot;
  return (
    showsStale(core) && (!!slot.activity?.pins || now < slot.expiresAt + core.settings.staleFor)
  );
}

/** Whether an `Entry` shows the value, fresh or stale. */
export function isShown<K, V>(slot: Slot<K, V>, now: number): boolean {
  if (slot.phase >= UNSTORED) return slot.phase === UNSTORED;
  return isFresh(slot, now) || (slot.core.open && mayStayStale(slot, now));
}

/** For an edited value, when the last whole one was due its reload. */
export function reloadTimeOf<K, V>(slot: Slot<K, V>): number | undefined {
  const time = slot.core.reloadTimes?.get(slot);
  return time === undefined ? time : slot.core.bornAt + time;
}

/** When a reload is due: at half of the lifetime, which edits do not put off. */
export function halfLifeOf<K, V>(slot: Slot<K, V>): number {
  return Math.min(slot.expiresAt - slot.lifetime / 2, reloadTimeOf(slot) ?? Infinity);
}

/** Whether the cache shows values that are out of date. */
export function showsStale<K, V>({ settings }: Core<K, V>): boolean {
  return !!settings.load && settings.allowStale;
}

/** Whether the page is in a state in which timers may act. */
export function isAwake<K, V>(core: Core<K, V>): boolean {
  return core.visible || core.settings.autoRefresh === 'always';
}

/** Whether optimistic layers hold back background reloads. A first load is never held back. */
export function isBlocked<K, V>(slot: Slot<K, V>, now: number): boolean {
  return !!slot.activity?.overlay?.holding && isShown(slot, now);
}

/** Whether the machine has nothing to decide. Most writes, mounts and loads meet such a key. */
export function isQuiet<K, V>(slot: Slot<K, V>, now: number): boolean {
  const { plan, waiters, every, load, overlay } = slot.activity!;
  return load ? !overlay : plan === IDLE && !waiters && !every && isFresh(slot, now);
}

/** What the loading machine needs to know of a slot that has an activity. */
export function situationOf<K, V>(slot: Slot<K, V>, now: number): Situation {
  const { core } = slot;
  const { demand, readers, waiters, load, plan, every, endedAt } = slot.activity!;
  // A suspended render may have been abandoned, so time alone loads nothing for it.
  const autoRefresh = readers > 0 && !!core.settings.autoRefresh;
  return {
    type: 'reviewed',
    isAwaited: !!(load?.starter ?? waiters?.length),
    isWanted: !!core.settings.load && (demand > 0 || plan.isFirm),
    isRead: readers > 0,
    isHeld: isBlocked(slot, now),
    lacks: isShown(slot, now) ? slot.phase === STALE && autoRefresh : readers > 0,
    isAwake: isAwake(core),
    autoRefresh,
    isOnline: core.online,
    pollAt: every ? endedAt! + every : Infinity,
  };
}

/** Whether a load is under way, or will start with no further cause. */
export function expectsLoad<K, V>({ activity, core }: Slot<K, V>): boolean {
  if (!activity) return false;
  const { plan, demand, waiters } = activity;
  const isAtRest = ['idle', 'failed', 'asleep', 'live'].includes(plan.kind);
  const isWanted = !!core.settings.load && (demand > 0 || plan.isFirm);
  return isLoading(plan) || !!waiters?.length || (isWanted && !isAtRest);
}
