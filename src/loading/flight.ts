import type { FilterParts } from '../api/filter.js';
import type { Effect, PlanEvent } from '../machine/events.js';
import { IDLE, isInFlight } from '../machine/plan.js';
import { step } from '../machine/step.js';
import { removeFrom } from '../state/chain.js';
import type { Load, Waiter } from '../state/load.js';
import { STALE, type Slot } from '../state/slot.js';
import { engage, transact } from '../state/transaction.js';
import { MAX_DELAY, schedule } from '../store/queue.js';
import { startsWith } from '../store/select.js';

// The edge of the loading machine: it keeps each key's plan, timer and load in step.

/** Tells the machine what happened at a key, and gives the effect. `drive` also starts loads. */
export function tell<K, V>(slot: Slot<K, V>, event: PlanEvent): Effect | undefined {
  const before = slot.activity?.plan ?? IDLE;
  const [plan, effect] = step(before, event);
  if (plan === before) return;
  const activity = engage(slot);
  const { load, timer } = activity;
  activity.plan = plan;
  if (timer) clearTimeout(timer);
  // Not the expiry timer: a script that waits for a retry must keep running.
  activity.timer =
    typeof effect === 'number'
      ? setTimeout(
          () => transact(() => tell(slot, { type: 'waited' })),
          Math.min(effect, MAX_DELAY),
        )
      : undefined;
  if (!isInFlight(plan)) activity.load = undefined;
  if (effect === 'discard' && load && !load.starter) abortLoad(load);
  return effect;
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
  removeFrom(slot.core.loads, load);
  for (const addon of slot.core.addons) addon.loadEnded?.(load);
  try {
    load.subscription?.unsubscribe();
  } catch {
    // A teardown that throws has nothing left to harm, and must not stop the change under way.
  }
}

/** Ends a load and aborts its signal. The listeners are user code, so call this last. */
export function abortLoad<K, V>(load: Load<K, V>): void {
  const controller = (load.controller ??= new AbortController());
  endLoad(load);
  controller.abort();
}

/** Takes everyone who waits at a slot, the starter of its load first. */
export function takeWaiters<K, V>(slot: Slot<K, V>): Waiter<K, V>[] {
  const activity = slot.activity!;
  const { load, waiters = [] } = activity;
  const starter = load?.starter;
  activity.waiters = undefined;
  if (!starter) return waiters;
  load.starter = undefined;
  return [starter, ...waiters];
}

/**
 * A write wins over the load in flight.
 *
 *     load starts ─── set(B) ─── load returns A
 *                     all get B   ignored
 */
export function overtakeLoad<K, V>(slot: Slot<K, V>, value: V): void {
  const activity = slot.activity!;
  const { load } = activity;
  if (!load?.live && (load || activity.waiters)) {
    for (const waiter of takeWaiters(slot)) waiter.resolve(value);
    // A write does not close a live source that is watched.
    if (load?.subscription && activity.watchers) load.live = load.overtaken = true;
  }
  tell(slot, { type: 'written', isLive: !!load?.live });
}

/**
 * What a load in flight will return predates a delete or an invalidation.
 *
 *     load starts ─── delete ─────────────────── load returns A
 *                     joiners move to a new load   only its starter gets A
 */
export function outdateLoad<K, V>(slot: Slot<K, V>, type: 'invalidated' | 'deleted'): void {
  if (slot.activity) tell(slot, { type });
}

/** Makes a change that is older than the slot's load, and so neither ends nor answers it. */
export function behindLoad<K, V, T>({ activity }: Slot<K, V>, change: () => T): T {
  if (!activity?.load) return change();
  const { plan, load, waiters } = activity;
  activity.plan = IDLE;
  activity.load = activity.waiters = undefined;
  try {
    return change();
  } finally {
    if (!activity.load) Object.assign(activity, { plan, load });
    if (waiters) activity.waiters = waiters.concat(activity.waiters ?? []);
  }
}

/** Notes a bulk call on the loads in flight, whose results may turn out to match its filter. */
export function doubtLoads<K, V>(loads: Load<K, V>[], filter: FilterParts<K, V>): void {
  for (const load of loads) {
    if (!load.live && startsWith(load.slot.key, filter.prefix)) (load.filters ??= []).push(filter);
  }
}

/** Notes that a value loaded elsewhere has arrived. */
export function countLanding<K, V>({ activity }: Slot<K, V>): void {
  if (activity) activity.landings++;
}

function isAwaited<K, V>(load: Load<K, V>): boolean {
  const { activity } = load.slot;
  return !!load.starter || (isCurrent(load) && !!(activity!.watchers || activity!.waiters?.length));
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
