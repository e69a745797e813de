import type { Situation } from '../machine/events.js';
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
  const { load, allowStale, staleFor } = slot.core.settings;
  return !!load && allowStale && (!!slot.activity?.pins || now < slot.expiresAt + staleFor);
}

/** Whether an `Entry` shows the value, fresh or stale. */
export function isShown<K, V>(slot: Slot<K, V>, now: number): boolean {
  if (slot.phase >= UNSTORED) return slot.phase === UNSTORED;
  return isFresh(slot, now) || (slot.core.open && mayStayStale(slot, now));
}

/** When half of the lifetime is spent; `Infinity` if the value never expires. */
export function halfLifeOf<K, V>(slot: Slot<K, V>): number {
  return slot.expiresAt - slot.lifetime / 2;
}

/** Whether the page is in a state in which timers may act. */
export function isAwake<K, V>(core: Core<K, V>): boolean {
  return core.visible || core.settings.autoRefresh === 'always';
}

/** Whether optimistic layers hold back background reloads. A first load is never held back. */
export function isBlocked<K, V>(slot: Slot<K, V>, now: number): boolean {
  return !!slot.activity?.overlay && isShown(slot, now);
}

/** What the loading machine needs to know of a slot that has an activity. */
export function situationOf<K, V>(slot: Slot<K, V>, now: number): Situation {
  const { core } = slot;
  const { demand, waiters } = slot.activity!;
  const { load, autoRefresh } = core.settings;
  const isBlank = !isShown(slot, now);
  return {
    type: 'reviewed',
    now,
    isAwaited: !!waiters?.length,
    isWanted: !!(demand && load) && !isBlocked(slot, now),
    isBlank,
    isStale: slot.phase === STALE,
    isTimed: isAwake(core) && (isBlank || !!autoRefresh),
    isOnline: core.online,
  };
}
