import { isObservable, Subscription, type Observable } from 'rxjs';
import type { Loader } from '../api/loader.js';
import { describe } from '../errors.js';
import { announceHalfLife } from '../expiry/ageing.js';
import type { PlanEvent } from '../machine/events.js';
import { addTo } from '../state/chain.js';
import { message } from '../state/core.js';
import type { Load, Waiter } from '../state/load.js';
import type { Slot } from '../state/slot.js';
import { isBlocked } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { keyCopy } from '../store/trie.js';
import { contextOf } from './context.js';
import { abortLoad, takeWaiters, tell } from './flight.js';
import { fail, finish, land } from './landing.js';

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
): void {
  if (tell(slot, event) !== 'start') return;
  const { core } = slot;
  const activity = slot.activity!;
  const replaced = activity.load;
  // The fields that every load comes to have are spelt out, as adding one later is slow.
  const load: Load<K, V> = {
    slot,
    loader: loader ?? replaced?.loader ?? activity.waiters?.[0]?.loader ?? core.settings.load!,
    startedAt: Date.now(),
    starter,
    unattended: loader ? unattended : replaced?.unattended,
    live: false,
    ended: false,
    filters: undefined,
    earlier: undefined,
    later: undefined,
  };
  if (starter) starter.started = load;
  if (replaced) activity.waiters = takeWaiters(slot);
  activity.load = load;
  addTo(core.loads, load);
  if (replaced) abortLoad(replaced);
  passGates(load, 0);
}

/** Announces the half-life and, unless the delegate has renewed the value, reloads it. */
export function refreshAtHalfLife<K, V>(slot: Slot<K, V>, now: number, byRead?: boolean): void {
  const load = announceHalfLife(slot, now) && slot.core.settings.load;
  if (load) drive(slot, { type: 'aged', isHeld: isBlocked(slot, now) }, load, undefined, byRead);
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
  try {
    result = loader(keyCopy(slot.core, slot.key), contextOf(load));
  } catch (error) {
    result = Promise.reject(error);
  }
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
