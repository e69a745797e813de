import { describe } from '../errors.js';
import { catchUp } from '../expiry/ageing.js';
import { draftOf, fits, freshPhase, store, tagsFor, timeLeftFor } from '../expiry/storing.js';
import { message } from '../state/core.js';
import type { Load } from '../state/load.js';
import { RUNNING_OUT, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh } from '../state/standing.js';
import { announce, fill, remove, type Draft } from '../store/entries.js';
import { accepts } from '../store/select.js';
import { shareStructure } from '../store/structural-sharing.js';
import { emitter, guard } from '../streams/events.js';
import { endLoad, isCurrent, outdateLoad, takeWaiters, tell } from './flight.js';
import { planRetry } from './retry.js';

/** Slots whose live source never completed. The next watcher opens it again, however fresh they are. */
export const fedLive = new WeakSet<object>();

/** Takes in a value that a loader gave. */
export function land<K, V>(load: Load<K, V>, result: V): void {
  const { slot } = load;
  const { core, key } = slot;
  const now = Date.now();
  if (load.ended) return;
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
  const isFiltered = load.filters?.some(
    (filter) => draft && guard(core, key, 'load', () => !accepts(filter, key, draft)) !== true,
  );
  if (isFiltered && isCurrent(load)) outdateLoad(slot, 'invalidated');
  if (!isCurrent(load)) {
    load.starter?.resolve(result);
    return endLoad(load);
  }

  const activity = slot.activity!;
  const { value } = draft!;
  const isFirst = !load.live;
  const waiters = takeWaiters(slot);
  keepResult(slot, draft!, isFirst, now);
  if (isFirst) {
    activity.landings++;
    load.filters = undefined;
    emitter(core)?.({ type: 'load', key, value, duration: now - load.startedAt });
  }
  load.live = !!load.subscription;
  tell(slot, { type: 'landed', isLive: load.live });
  if (load.live) fedLive.add(slot);
  else finish(load);
  for (const waiter of waiters) waiter.resolve(value);
}

function draftResult<K, V>(load: Load<K, V>, result: V, now: number): Draft<V> {
  const { slot } = load;
  const value = shareStructure(slot.value, result);
  const tags = tagsFor(slot, value, slot.tags);
  return draftOf(slot, value, tags, load.timeLeft?.(now) ?? timeLeftFor(slot, value, false), now);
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
  const { slot } = load;
  const { core } = slot;
  const now = Date.now();
  if (load.ended) return;
  core.counters.loadErrors++;
  emitter(core)?.({ type: 'error', key: slot.key, error, source: 'load' });
  if (!isCurrent(load)) {
    load.starter?.reject(error);
    return endLoad(load);
  }
  const waiters = takeWaiters(slot);
  planRetry(load, error, now);
  endLoad(load);
  for (const waiter of waiters) waiter.reject(error);
}
