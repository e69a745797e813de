import type { Loader } from '../api/loader.js';
import { describe, namedError } from '../errors.js';
import { announceHalfLife } from '../expiry/ageing.js';
import type { Effect, PlanEvent } from '../machine/events.js';
import { isObservable, Subscription, type Observable } from '../rxjs.js';
import { addTo } from '../state/chain.js';
import { message } from '../state/core.js';
import { currentZone } from '../state/host.js';
import type { Edit, Load, Waiter } from '../state/load.js';
import type { Slot } from '../state/slot.js';
import { isBlocked, isFresh } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { MAX_DELAY } from '../store/queue.js';
import { keyCopy } from '../store/trie.js';
import { guard } from '../streams/events.js';
import { contextOf } from './context.js';
import { abortLoad, passOnWaiters, tell } from './flight.js';
import { fail, finish, land } from './landing.js';
import { blameLoad } from './races.js';

/**
 * Tells the machine what happened, and starts a load if it says so. That takes the place of any in
 * flight, whose waiters move to the new one.
 */
export function drive<K, V>(
  slot: Slot<K, V>,
  event: PlanEvent,
  loader?: Loader<K, V>,
  starter?: Waiter<K, V>,
  unattended?: boolean,
): Effect | undefined {
  const { core } = slot;
  const now = readClock(core);
  const effect = tell(slot, event, now);
  if (effect !== 'start') return effect;
  const activity = slot.activity!;
  const replaced = activity.load;
  // The fields that every load comes to have are spelt out, as adding one later is slow.
  const load: Load<K, V> = {
    slot,
    loader: loader ?? replaced?.loader ?? activity.waiters?.[0]?.loader ?? core.settings.load!,
    startedAt: now,
    epoch: ++core.epoch,
    starter,
    unattended: loader ? unattended : replaced?.unattended,
    live: false,
    ended: false,
    doubts: undefined,
    timer: undefined,
    earlier: undefined,
    later: undefined,
  };
  if (starter) starter.started = load;
  if (replaced) passOnWaiters(slot);
  activity.load = load;
  addTo(core.loads, load);
  if (replaced) abortLoad(replaced);
  const { environment } = core.settings;
  if (environment?.waitUntil && !starter && !load.ended) {
    const done = new Promise<void>((resolve) => (load.release = resolve));
    guard(core, slot.key, 'load', () => environment.waitUntil!(done));
  }
  // A read may be inside Angular's `computed`, where a loader could not write signals.
  if (unattended && currentZone()) queueMicrotask(() => transact(() => passGates(load, 0)));
  else passGates(load, 0);
  return effect;
}

/** Tells the machine of an edit. If the load in flight is left to finish, `edit` runs again on its result. */
export function editLoad<K, V>(slot: Slot<K, V>, edit?: Edit<V>, isBlank?: boolean): void {
  const { activity } = slot;
  if (!activity) return;
  const { load } = activity;
  const effect = drive(slot, { type: 'edited', isFresh: isFresh(slot, Date.now()), isBlank });
  if (effect === 'start') load!.isExcused = true;
  if (effect === 'note' && edit) (load!.edits ??= []).push(edit);
}

/** Announces the half-life and, unless the delegate has renewed the value, reloads it. */
export function refreshAtHalfLife<K, V>(slot: Slot<K, V>, now: number, byRead?: boolean): void {
  if (announceHalfLife(slot, now)) reloadBehind(slot, now, byRead);
}

/** Reloads a value that is still shown, unless a load is planned or must wait. */
export function reloadBehind<K, V>(
  slot: Slot<K, V>,
  now: number,
  byRead?: boolean,
  loader: Loader<K, V> | undefined = slot.core.settings.load,
): void {
  if (loader)
    drive(slot, { type: 'aged', isHeld: isBlocked(slot, now) }, loader, undefined, byRead);
}

/** Gives a load the cache's `timeout` from now. */
export function limitTime<K, V>(load: Load<K, V>): void {
  if (load.timer) clearTimeout(load.timer);
  load.timer = startTimeout(load.slot, (error) => {
    const controller = (load.controller ??= new AbortController());
    fail(load, error);
    controller.abort(error);
  });
}

/** Calls `onTimeout`, in a transaction, once the cache's `timeout` is up. */
export function startTimeout<K, V>(
  { core, key }: Slot<K, V>,
  onTimeout: (error: Error) => void,
): ReturnType<typeof setTimeout> | undefined {
  const { timeout } = core.settings;
  if (!timeout || timeout > MAX_DELAY) return undefined;
  return setTimeout(() => {
    const text = message(
      core,
      `key ${describe(key)} did not load within its timeout of ${timeout} ms`,
    );
    transact(() => onTimeout(namedError('TimeoutError', text)));
  }, timeout);
}

function passGates<K, V>(load: Load<K, V>, index: number): void {
  const addon = load.slot.core.addons[index];
  if (load.ended) return;
  if (!addon) callLoader(load);
  else if (!addon.gate) passGates(load, index + 1);
  else addon.gate(load, () => transact(() => passGates(load, index + 1)));
}

function callLoader<K, V>(load: Load<K, V>): void {
  const { slot, loader } = load;
  const succeed = (value: V): void => transact(() => land(load, value));
  const reject = (error: unknown): void => transact(() => fail(load, error));
  let result: ReturnType<Loader<K, V>>;
  slot.core.counters.loads++;
  limitTime(load);
  try {
    result = loader(keyCopy(slot.core, slot.key), contextOf(load));
  } catch (error) {
    result = Promise.reject(error);
  }
  blameLoad(load);
  // A plain value lands a microtask later, like a promise, so every load starts at `loading`.
  if (!isObservable(result)) void Promise.resolve(result).then(succeed, reject);
  else if (!load.ended) {
    const complete = (): void => {
      if (load.live) return transact(() => finish(load));
      reject(new TypeError(message(slot.core, `key ${describe(slot.key)} loaded no value`)));
    };
    load.subscription = new Subscription();
    load.subscription.add(
      (result as Observable<V>).subscribe({ next: succeed, error: reject, complete }),
    );
  }
}
