import type { Core } from '../state/core.js';
import { FRESH, HALF_SPENT, STALE, type Slot } from '../state/slot.js';
import { isFresh, isOverdue, mayStayStale } from '../state/standing.js';
import { EXPIRED, mirror } from '../state/table.js';
import { engage, touch, transact } from '../state/transaction.js';
import { checkClock } from '../store/clock.js';
import { announce, expire, file, remove } from '../store/entries.js';
import { armTimer, schedule, unschedule } from '../store/queue.js';
import { promote } from '../store/recency.js';
import { emitter, guard } from '../streams/events.js';
import { delegateOf } from './delegate.js';
import { askPolicy } from './policy.js';

/** Does what time has made due at a slot, without asking the delegate. */
export function catchUp<K, V>(slot: Slot<K, V>, now: number): void {
  if (slot.phase === STALE) {
    if (!mayStayStale(slot, now)) remove(slot, 'drop');
  } else if (isOverdue(slot, now) && !slot.activity?.asking) expire(slot, 'expire', now);
}

/** As `catchUp`, but the delegate may keep an expired value. */
export function catchUpAsking<K, V>(slot: Slot<K, V>, now: number): void {
  const { core, key, lifetime } = slot;
  const delegate = isOverdue(slot, now) && !slot.activity?.asking && delegateOf(core);
  if (!delegate || !delegate.shouldKeep) return catchUp(slot, now);

  const item = { key, value: slot.value!, lifetime, overdue: now - slot.expiresAt };
  const activity = engage(slot);
  activity.asking = true;
  const keep = guard(core, key, 'delegate', () =>
    delegate.shouldKeep!({ cache: core.cache, ...item }),
  );
  // Any change that the delegate made to this key has cleared the flag, and stands.
  if (!activity.asking) return;
  activity.asking = false;
  if (keep !== true) return expire(slot, 'expire', now);
  emitter(core)?.({ type: 'keep', ...item });
  moveDeadline(slot, lifetime, Date.now());
}

function moveDeadline<K, V>(slot: Slot<K, V>, left: number, now: number): void {
  if (now + left === slot.expiresAt) return;
  slot.expiresAt = now + left;
  slot.lifetime = left < Infinity ? left : 0;
  slot.phase = FRESH;
  slot.core.reloadTimes?.delete(slot);
  file(slot, now);
  announce(slot, 'deadline');
}

/** Lets the policy move the deadline of a value that was just accessed. */
export function slide<K, V>(slot: Slot<K, V>, now: number): void {
  const { value } = slot;
  if (!slot.core.settings.expiry?.onAccess) return;
  const left = askPolicy(slot, 'onAccess', value!);
  if (left === undefined || !Object.is(slot.value, value) || !isFresh(slot, now)) return;
  if (left <= 0) return expire(slot, 'expire', now);
  const { activity, expiresAt } = slot;
  moveDeadline(slot, left, now);
  // The entry takes the new deadline under its old version, so that watchers are not told.
  if (activity?.entry?.expiresAt === expiresAt) {
    activity.entry = { ...activity.entry, expiresAt: slot.expiresAt };
  }
}

/** Announces the half-life. True if the same value is still fresh after the delegate has run. */
export function announceHalfLife<K, V>(slot: Slot<K, V>, now: number): boolean {
  const { core, key, value, lifetime } = slot;
  const item = { key, value: value!, lifetime, remaining: slot.expiresAt - now };
  slot.phase = HALF_SPENT;
  mirror(slot);
  core.counters.refreshes++;
  emitter(core)?.({ type: 'refresh', ...item });
  guard(core, key, 'delegate', () =>
    delegateOf(core)?.mayRefresh?.({ cache: core.cache, ...item }),
  );
  return Object.is(slot.value, value) && isFresh(slot, now);
}

/** Looks at every slot whose time has come. Runs no user code: pinned slots are left to review. */
export function sweep<K, V>(core: Core<K, V>, now: number): void {
  while (core.queue.length && core.queueTimes[0]! <= now) {
    const slot = core.queue[0]!;
    unschedule(slot);
    if (slot.activity?.pins) touch(slot);
    else if (isOverdue(slot, now) && delegateOf(core)?.shouldKeep) {
      // It waits, first in line for eviction, for an access at which to ask the delegate.
      promote(slot, EXPIRED);
    } else {
      catchUp(slot, now);
      const time = slot.expiresAt + (slot.phase === STALE ? core.settings.staleFor : 0);
      if (slot.phase <= STALE && time > now) schedule(slot, time, now);
    }
  }
}

/** What the timer does. */
export function tick<K, V>(core: Core<K, V>): void {
  transact(() => {
    const now = Date.now();
    checkClock(core, now);
    sweep(core, now);
    armTimer(core, now);
  });
}
