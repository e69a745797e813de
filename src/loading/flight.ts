import type { Effect, PlanEvent } from '../machine/events.js';
import { IDLE, isInFlight } from '../machine/plan.js';
import { step } from '../machine/step.js';
import { removeFrom } from '../state/chain.js';
import { setIdleTimeout } from '../state/host.js';
import type { Load, Waiter } from '../state/load.js';
import { remember } from '../state/paces.js';
import { STALE, type Slot } from '../state/slot.js';
import { engage, touch, transact } from '../state/transaction.js';
import { checkClock, readClock } from '../store/clock.js';
import { MAX_DELAY, schedule } from '../store/queue.js';

// The edge of the loading machine: it keeps each key's plan, timer and load in step.

/** Tells the machine what happened at a key, and gives the effect. `drive` also starts loads. */
export function tell<K, V>(
  slot: Slot<K, V>,
  event: PlanEvent,
  time: number = readClock(slot.core),
): Effect | undefined {
  const { core } = slot;
  const now = time - core.bornAt;
  const activity = slot.activity ?? engage(slot);
  const { plan: before, load } = activity;
  const [plan, effect] = step(before, event, now);
  if (plan === before) return effect;
  activity.plan = plan;
  touch(slot);
  if (plan.kind === 'failed') core.failed.add(slot);
  else if (before.kind === 'failed') core.failed.delete(slot);

  if (activity.timer && (effect === 'wait' || plan.kind !== before.kind)) {
    clearTimeout(activity.timer);
    activity.timer = undefined;
  }
  if (effect === 'wait') activity.timer = startWait(slot, Math.min(plan.until - now, MAX_DELAY));

  if (load && !isInFlight(plan)) {
    activity.load = undefined;
    activity.endedAt = now;
    if (effect === 'discard' && !load.starter) abortLoad(load);
  }
  return effect;
}

/** Not the expiry timer: a script that waits for a retry must keep running. */
function startWait<K, V>(slot: Slot<K, V>, delay: number): ReturnType<typeof setTimeout> {
  return setIdleTimeout(() => {
    checkClock(slot.core);
    transact(() => tell(slot, { type: 'waited' }));
  }, delay);
}

/** Lets go of an activity that nothing needs. */
export function retire<K, V>(slot: Slot<K, V>, now: number): void {
  const { core } = slot;
  const activity = slot.activity!;
  slot.activity = undefined;
  removeFrom(core.activities, activity);
  if (activity.plan === IDLE) return;
  core.failed.delete(slot);
  remember(slot, activity.plan, now);
}

/** Whether the result of a load may still be stored. */
export function isCurrent<K, V>(load: Load<K, V>): boolean {
  return load.slot.activity?.load === load;
}

/** Takes a load off the books. Whatever it gives later is ignored. */
export function endLoad<K, V>(load: Load<K, V>): void {
  const { slot } = load;
  if (load.ended) return;
  load.ended = true;
  if (isCurrent(load)) tell(slot, { type: 'ended' });
  // The value ages again from here, and may be overdue already.
  if (load.live && slot.phase < STALE) schedule(slot, slot.expiresAt, Date.now());
  if (load.abandonTimer) clearTimeout(load.abandonTimer);
  stopWaiting(load);
  removeFrom(slot.core.loads, load);
  for (const addon of slot.core.addons) addon.loadEnded?.(load);
  try {
    load.subscription?.unsubscribe();
  } catch {
    // A teardown that throws has nothing left to harm, and must not stop the change under way.
  }
}

/** A load has given its first value, or never will. */
export function stopWaiting<K, V>(load: Load<K, V>): void {
  if (load.timer) clearTimeout(load.timer);
  load.release?.();
}

/** Ends a load and aborts its signal. The listeners are user code, so call this last. */
export function abortLoad<K, V>(load: Load<K, V>): void {
  const controller = (load.controller ??= new AbortController());
  endLoad(load);
  try {
    controller.abort();
  } catch {
    // In a Worker, only the request that made a controller may use it.
  }
}

/** Takes all who wait at a slot, or all who came before an `epoch`, the starter of its load first. */
export function takeWaiters<K, V>(slot: Slot<K, V>, before?: number): Waiter<K, V>[] {
  const activity = slot.activity!;
  const { load, waiters = [] } = activity;
  const starter = load?.starter;
  activity.waiters = before ? waiters.filter(({ since }) => since > before) : undefined;
  const taken = before ? waiters.filter(({ since }) => since < before) : waiters;
  if (!starter) return taken;
  load.starter = undefined;
  return [starter, ...taken];
}

/** Leaves all who wait at a slot for its next load. */
export function passOnWaiters<K, V>(slot: Slot<K, V>): void {
  slot.activity!.waiters = takeWaiters(slot);
}

function isAwaited<K, V>(load: Load<K, V>): boolean {
  const { activity } = load.slot;
  if (load.starter || !isCurrent(load)) return !!load.starter;
  return !!(activity!.watchers || activity!.waiters?.length || activity!.plan.isFirm);
}

/** Aborts a load that nobody waits for, but in a later task: a remount may be on its way. */
export function abandonIfUnwanted<K, V>(load: Load<K, V>): void {
  if (load.ended || load.abandonTimer || isAwaited(load)) return;
  if (load.unattended && !load.live) return;
  load.abandonTimer = setTimeout(() => {
    load.abandonTimer = undefined;
    // One that cannot be stopped is better stored than wasted.
    const canStop = load.controller || load.subscription || !isCurrent(load);
    if (canStop && !isAwaited(load)) transact(() => abortLoad(load));
  });
}
