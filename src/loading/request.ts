import type { LoadOptions } from '../api/options.js';
import { describe, namedError } from '../errors.js';
import { message } from '../state/core.js';
import type { Waiter } from '../state/load.js';
import type { Slot } from '../state/slot.js';
import { engage, transact } from '../state/transaction.js';
import { abandonIfUnwanted } from './flight.js';
import { drive } from './start.js';

/** Makes a caller wait for the load in flight, or for a new one if there is none or `anew`. */
export function request<K, V>(
  slot: Slot<K, V>,
  resolve: (value: V) => void,
  reject: (error: unknown) => void,
  anew: boolean,
  { load: ownLoader, signal }: LoadOptions<K, V> = {},
): void {
  const { core } = slot;
  const running = slot.activity?.load;
  const loader = ownLoader ?? core.settings.load ?? running?.loader;
  if (core.disposed) throw new Error(message(core, 'it was disposed'));
  if (!loader) {
    throw new TypeError(
      message(core, `no loader for key ${describe(slot.key)}; give a load option`),
    );
  }
  const waiter: Waiter<K, V> = {
    resolve,
    reject,
    loader,
    anew,
    since: ++core.epoch,
    started: undefined,
  };
  if (signal) leaveOnAbort(slot, waiter, signal);
  // A live source may never speak again, so there is no waiting for its next value.
  if (anew || !running || running.live) drive(slot, { type: 'asked' }, loader, waiter);
  else (engage(slot).waiters ??= []).push(waiter);
}

/** What a caller rejects with when its signal aborts. Some hosts give signals no reason. */
export function reasonOf(signal: AbortSignal): unknown {
  return signal.reason ?? namedError('AbortError', 'The call was aborted');
}

function leaveOnAbort<K, V>(slot: Slot<K, V>, waiter: Waiter<K, V>, signal: AbortSignal): void {
  const { resolve, reject } = waiter;
  const leave = (): void =>
    transact(() => {
      const index = slot.activity?.waiters?.indexOf(waiter) ?? -1;
      if (index >= 0) engage(slot).waiters!.splice(index, 1);
      const load = waiter.started;
      if (load?.starter === waiter) {
        load.starter = undefined;
        abandonIfUnwanted(load);
      }
      waiter.reject(reasonOf(signal));
    });
  // A signal may outlive many loads, and must not keep their values.
  const unlisten =
    <T>(settle: (outcome: T) => void) =>
    (outcome: T): void => {
      signal.removeEventListener('abort', leave);
      settle(outcome);
    };
  waiter.resolve = unlisten(resolve);
  waiter.reject = unlisten(reject);
  signal.addEventListener('abort', leave);
}
