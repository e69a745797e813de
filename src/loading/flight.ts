import type { Waiter } from '../state/activity.js';
import { removeFrom } from '../state/chain.js';
import { STALE, type Slot } from '../state/slot.js';
import { touch, transact } from '../state/transaction.js';
import { schedule } from '../store/queue.js';
import { newRound, recover } from './retry.js';
import type { Load } from './types.js';

// How loads end, and what writes and removals do to a load in flight.

/** Whether the result of a load may still be stored. */
export function isCurrent<K, V>(load: Load<K, V>): boolean {
  return load.slot.activity?.load === load;
}

/** Takes a load off the books. Whatever it gives later is ignored. */
export function endLoad<K, V>(load: Load<K, V>): void {
  const { slot } = load;
  if (load.ended) return;
  load.ended = true;
  if (isCurrent(load)) {
    slot.activity!.load = undefined;
    touch(slot);
  }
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
  recover(activity);
  if (load?.live) return;
  activity.attempts = 0;
  if (load || activity.waiters) for (const waiter of takeWaiters(slot)) waiter.resolve(value);
  if (!load) return;
  // A write does not close a live source that is watched.
  if (load.subscription && activity.watchers) load.live = load.overtaken = true;
  else abortLoad(load);
}

/**
 * What a load in flight will return predates a delete or an invalidation.
 *
 *     load starts ─── delete ─────────────────── load returns A
 *                     joiners move to a new load   only its starter gets A
 */
export function outdateLoad<K, V>(slot: Slot<K, V>): void {
  const { activity } = slot;
  if (!activity) return;
  const { load } = activity;
  newRound(activity);
  activity.due = true;
  activity.load = undefined;
  touch(slot);
  if (load && !load.starter) abortLoad(load);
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
