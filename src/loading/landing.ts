import { describe } from '../errors.js';
import { catchUp } from '../expiry/ageing.js';
import { draftOf, fits, freshPhase, store, tagsFor, timeLeftFor } from '../expiry/storing.js';
import { activeSlots, message, type Core } from '../state/core.js';
import type { Load } from '../state/load.js';
import { RUNNING_OUT, STALE, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh } from '../state/standing.js';
import { touch } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { announce, expire, fill, remove, type Draft } from '../store/entries.js';
import { accepts } from '../store/select.js';
import { shareStructure } from '../store/structural-sharing.js';
import { emitter, guard } from '../streams/events.js';
import { endLoad, isCurrent, passOnWaiters, stopWaiting, takeWaiters, tell } from './flight.js';
import { blameLoad, doubtFailure, outdateLoad } from './races.js';
import { planRetry } from './retry.js';

/** Slots whose live source never completed. The next watcher opens it again, however fresh they are. */
export const fedLive = new WeakSet<object>();

/** Takes in a value that a loader gave. */
export function land<K, V>(load: Load<K, V>, result: V): void {
  const { slot } = load;
  const { core, key } = slot;
  if (load.ended) return;
  const now = readClock(core);
  stopWaiting(load);
  proveNetwork(core);
  if (load.overtaken) return void (load.overtaken = false);
  let draft: Draft<V> | undefined;
  try {
    if (result === undefined) {
      throw new TypeError(
        message(core, `the loader gave undefined for key ${describe(key)}; use null for "nothing"`),
      );
    }
    if (isCurrent(load)) draft = draftResult(load, result, now);
  } catch (error) {
    return fail(load, error);
  }
  for (const [change, filter, at] of load.doubts ?? []) {
    const isMatch =
      isCurrent(load) && !guard(core, key, 'load', () => !accepts(filter, key, draft!));
    if (isMatch && isCurrent(load)) outdateLoad(slot, change, at);
  }
  if (!isCurrent(load)) load.starter?.resolve(result);
  else if (slot.activity!.plan.kind !== 'spoilt') return takeResult(load, draft!, now);
  else {
    passOnWaiters(slot);
    tell(slot, { type: 'landed' }, now);
  }
  endLoad(load);
}

function draftResult<K, V>(load: Load<K, V>, result: V, now: number): Draft<V> {
  const { slot } = load;
  for (const edit of load.edits?.splice(0) ?? []) {
    // An edit that does not fit the result is left out.
    const edited = guard(slot.core, slot.key, 'load', () => edit(result));
    if (edited !== undefined) result = edited;
  }
  const value = shareStructure(slot.value, result);
  const tags = tagsFor(slot, value, slot.tags);
  return draftOf(
    slot,
    value,
    tags,
    load.timeLeft?.(now, value) ?? timeLeftFor(slot, value, false),
    now,
  );
}

/** Stores the result of the current load. If it was outdated, it is as if it had landed just before. */
function takeResult<K, V>(load: Load<K, V>, draft: Draft<V>, now: number): void {
  const { slot, outdatedAt, live } = load;
  const { core, key } = slot;
  const { value } = draft;
  const activity = slot.activity!;
  const waiters = takeWaiters(slot, outdatedAt);
  keepResult(slot, draft, !live, now);
  if (!live) {
    activity.landed = load.epoch;
    load.doubts = undefined;
    emitter(core)?.({ type: 'load', key, value, duration: now - load.startedAt });
  }
  const isLive = (load.live = !!load.subscription);
  tell(slot, { type: 'landed', isStored: slot.phase < UNSTORED, isLive }, now);
  if (isLive) fedLive.add(slot);
  else finish(load);
  for (const waiter of waiters) waiter.resolve(value);
  if (!outdatedAt) return;
  activity.outdatedAt = outdatedAt;
  if (slot.phase < STALE) expire(slot, 'invalidate', now);
  outdateLoad(slot, 'invalidate');
}

function keepResult<K, V>(slot: Slot<K, V>, draft: Draft<V>, isReload: boolean, now: number): void {
  catchUp(slot, now);
  if (fits(slot.core, draft) && now < draft.expiresAt) {
    // The server gave the same token again: each half-life would come sooner than the last.
    const isInVain =
      isReload &&
      isFresh(slot, now) &&
      Math.abs(draft.expiresAt - slot.expiresAt) < (now - slot.updatedAt) / 2 &&
      draft.expiresAt < Infinity;
    return store(slot, draft, isInVain ? RUNNING_OUT : freshPhase(slot, draft), 'load', now);
  }
  if (slot.phase < UNSTORED) {
    emitter(slot.core)?.({ type: 'delete', key: slot.key, value: slot.value! });
  }
  remove(slot);
  if (slot.activity!.pins) fill(slot, { ...draft, expiresAt: now }, UNSTORED, now);
  announce(slot, 'load');
}

/** Ends a load that has worked. */
export function finish<K, V>(load: Load<K, V>): void {
  fedLive.delete(load.slot);
  endLoad(load);
}

/** Ends a load that has failed. The cached value stays as it was. */
export function fail<K, V>(load: Load<K, V>, error: unknown): void {
  const { slot, outdatedAt } = load;
  const { core, key } = slot;
  if ((error as Partial<Error> | undefined)?.name !== 'AbortError') blameLoad(load);
  if (load.ended) return;
  core.counters.loadErrors++;
  emitter(core)?.({ type: 'error', key, error, source: 'load' });
  const waiters = isCurrent(load) ? takeWaiters(slot, outdatedAt) : [];
  if (isCurrent(load) && planRetry(load, error)) {
    if (outdatedAt) outdateLoad(slot, 'invalidate');
    else if (load.doubts?.some(([change]) => change !== 'delete')) doubtFailure(slot);
    if (slot.activity!.plan.kind === 'failed') reportLoadFailure(slot, error);
  }
  load.starter?.reject(error);
  endLoad(load);
  for (const waiter of waiters) waiter.reject(error);
}

/** Tells `watchFailures`. */
export function reportLoadFailure<K, V>(slot: Slot<K, V>, error: unknown): void {
  for (const monitor of slot.core.home.monitors) monitor.loadFailed?.(slot as Slot, error);
}

/** A load that succeeds shows that there is a network, whatever `navigator.onLine` says. */
export function proveNetwork<K, V>(core: Core<K, V>): void {
  if (core.online || core.settings.environment?.online$) return;
  core.online = core.isOnlineByProof = true;
  activeSlots(core).forEach(touch);
}
