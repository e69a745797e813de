import type { FilterParts } from '../api/filter.js';
import { namedError } from '../errors.js';
import type { PlanEvent } from '../machine/events.js';
import { IDLE } from '../machine/plan.js';
import { itemsOf } from '../state/chain.js';
import { activeSlots, message, type Core } from '../state/core.js';
import type { Load } from '../state/load.js';
import { EMPTY, type Slot } from '../state/slot.js';
import { showsStale } from '../state/standing.js';
import { startsWith } from '../store/select.js';
import { isCurrent, takeWaiters, tell } from './flight.js';

// What writes and removals do to a load in flight.

/**
 * A write wins over the load in flight.
 *
 *     load starts ─── set(B) ─── load returns A
 *                     all get B   ignored
 */
export function overtakeLoad<K, V>(slot: Slot<K, V>, value: V): void {
  const activity = slot.activity!;
  const { load } = activity;
  if (activity.plan === IDLE && !activity.waiters) return;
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
export function outdateLoad<K, V>(
  slot: Slot<K, V>,
  change: 'delete' | 'invalidate',
  at?: number,
): void {
  const { core, activity } = slot;
  if (!activity) return;
  const event: PlanEvent =
    change === 'delete'
      ? { type: 'deleted' }
      : { type: 'invalidated', mayBeStale: showsStale(core) };
  const { load } = activity;
  if (load && change !== 'delete') load.isExcused = !load.live;
  if (tell(slot, event) !== 'note') return;
  load!.outdatedAt = Math.min(load!.outdatedAt ?? Infinity, at ?? ++core.epoch);
}

/**
 * A load that an invalidation or an edit replaced does not count towards the brake, unless it fails
 * by itself or made that call: a loader may answer each 401 with `invalidateAll`.
 */
export function blameLoad<K, V>(load: Load<K, V>): void {
  if (!load.isExcused || isCurrent(load) || !load.slot.activity) return;
  load.isExcused = false;
  tell(load.slot, { type: 'blamed' });
}

/** A bulk call goes by tags or by value, which loads in flight and failed keys have yet to get. */
export function doubtLoads<K, V>(
  core: Core<K, V>,
  change: 'delete' | 'invalidate',
  filter: FilterParts<K, V>,
  loads: Load<K, V>[] = itemsOf(core.loads),
): void {
  const doubt = [change, filter, ++core.epoch] as const;
  for (const load of loads) {
    if (!load.live && startsWith(load.slot.key, filter.prefix)) (load.doubts ??= []).push(doubt);
  }
  if (change === 'delete') return;
  for (const slot of core.failed) if (startsWith(slot.key, filter.prefix)) doubtFailure(slot);
}

/** Gives a failed key with no value a new try, unless the server has said that there is none. */
export function doubtFailure<K, V>(slot: Slot<K, V>): void {
  const { plan, readers } = slot.activity!;
  const status = (plan.error as { status?: unknown } | undefined)?.status;
  if (readers && slot.phase === EMPTY && status !== 404 && status !== 410)
    tell(slot, { type: 'doubted' });
}

/** The cache was cleared. Without `reload`, its keys fall asleep and their callers are let go. */
export function clearLoads<K, V>(core: Core<K, V>, reload: boolean): void {
  core.clearedIn = ++core.epoch;
  core.paces.clear();
  for (const slot of activeSlots(core)) {
    const activity = slot.activity!;
    const { waiters, demand, readers } = activity;
    if (waiters && !reload) {
      activity.waiters = undefined;
      const error = namedError('AbortError', message(core, 'it was cleared'));
      for (const waiter of waiters) waiter.reject(error);
    }
    const isWatched = !!(demand || activity.waiters?.length);
    tell(slot, { type: 'cleared', isWatched, sleepers: reload ? undefined : readers });
  }
}

/** Makes a change, inside a transaction, that wakes no key which `reload: false` put to sleep. */
export function leavingAsleep<T>(cores: Core[], change: () => T): T {
  const sleepers = cores
    .flatMap((core) => itemsOf(core.activities))
    .filter(({ plan }) => plan.kind === 'asleep')
    .map((activity) => [activity, activity.plan] as const);
  try {
    return change();
  } finally {
    for (const [activity, plan] of sleepers) if (activity.plan.kind === 'due') activity.plan = plan;
  }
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

/** Notes that a value loaded elsewhere has arrived, for layers and polls. */
export function countLanding<K, V>({ activity, core }: Slot<K, V>): void {
  if (!activity) return;
  activity.landed = ++core.epoch;
  activity.endedAt = Date.now() - core.bornAt;
}
