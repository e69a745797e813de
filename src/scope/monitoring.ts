import { Observable } from 'rxjs';
import type { Cache } from '../api/cache.js';
import type { Failure, Scope } from '../api/scope.js';
import { CacheHandle, coreOf } from '../cache/cache.js';
import { describe } from '../errors.js';
import { activeSlots, type Core, type Home, type Monitor } from '../state/core.js';
import type { Slot } from '../state/slot.js';
import { expectsLoad } from '../state/standing.js';
import { send, touch, transact } from '../state/transaction.js';
import { entryOf } from '../streams/entry.js';
import { homeOf } from './private.js';
import { homes } from './scope.js';

/** What `whenSettled` and `watchLoadCount` are about. */
interface Followed {
  readonly home: Home;
  /** Its caches, as they are now. */
  cores(): Core[];
  has(slot: Slot): boolean;
}

function subjectOf<K, V>(subject: Cache<K, V> | Scope, call: string): Followed {
  const home = homes.get(subject as Scope);
  if (home) return { home, cores: () => home.scope.caches().map(coreOf), has: () => true };
  if (!(subject instanceof CacheHandle)) {
    throw new TypeError(`${call} needs a cache or a scope, not ${describe(subject)}`);
  }
  const core = coreOf(subject as Cache<K, V> as Cache);
  return { home: core.home, cores: () => [core], has: (slot) => slot.core === core };
}

/** Follows a scope from inside its changes, until the returned function is called. */
export function monitor(home: Home, hooks: Monitor): () => void {
  home.monitors.add(hooks);
  return () => void home.monitors.delete(hooks);
}

/**
 * Resolves when the loads that are now under way or owed have landed or failed for good. It never
 * rejects, and does not wait for loads that fall due later.
 */
export function whenSettled<K, V>(cacheOrScope: Cache<K, V> | Scope): Promise<void> {
  const cores = subjectOf(cacheOrScope, 'whenSettled').cores();
  const extras = cores.flatMap((core) => core.addons.flatMap((addon) => addon.underWay?.() ?? []));
  return Promise.allSettled([loadsOf(cores.flatMap(activeSlots)), ...extras]).then(() => {});
}

/** Makes a change, and gives a promise for the reloads that it set off in these caches. */
export function reloadsOf(cores: () => Core[], change: () => void): Promise<void> {
  return transact(() => {
    const plans = new Map(
      cores()
        .flatMap(activeSlots)
        .map((slot) => [slot, slot.activity!.plan]),
    );
    const layered = new Set([...plans.keys()].filter((slot) => slot.activity!.overlay));
    change();
    // A load that is left to finish keeps its plan, and only notes that it is out of date.
    const isSetOff = (slot: Slot): boolean =>
      slot.activity!.plan !== plans.get(slot) ||
      !!slot.activity!.load?.outdatedAt ||
      (layered.has(slot) && slot.activity!.dirty);
    return loadsOf(cores().flatMap(activeSlots).filter(isSetOff));
  });
}

/** Waits for each slot's load in flight, or for its next if that one is known to be out of date. */
function loadsOf(slots: Slot[]): Promise<void> {
  const epochs = new Map<Slot, number>();
  for (const slot of slots) {
    const { load, plan } = slot.activity!;
    const isCurrent = load && !load.outdatedAt && !load.doubts && !plan.until;
    epochs.set(slot, isCurrent ? load.epoch : slot.core.epoch + 1);
  }
  return new Promise((resolve) => {
    const reviewed = (slot: Slot): void => {
      const epoch = epochs.get(slot);
      if (epoch === undefined) return;
      const { activity } = slot;
      if (expectsLoad(slot) && activity!.landed < epoch) return;
      epochs.delete(slot);
      if (epochs.size) return;
      for (const stop of stops) stop();
      resolve();
    };
    const stops = [...new Set(slots.map((slot) => slot.core.home))].map((home) =>
      monitor(home, { reviewed }),
    );
    if (!slots.length) resolve();
    // Inside a change, what is owed is known only once that has been reviewed.
    transact(() => slots.forEach(touch));
  });
}

function isBusy(slot: Slot): boolean {
  const { status, refreshing } = entryOf(slot);
  return !!slot.activity && (status === 'loading' || refreshing);
}

/** How many keys of a cache or a scope are loading or refreshing: at once, then at each change. */
export function watchLoadCount<K, V>(cacheOrScope: Cache<K, V> | Scope): Observable<number> {
  const { home, cores, has } = subjectOf(cacheOrScope, 'watchLoadCount');
  return new Observable<number>((subscriber) => {
    const busy = new Set(cores().flatMap(activeSlots).filter(isBusy));
    let last: number | undefined;
    // One change to many keys gives one figure, as it is read only when its turn comes.
    const teller = {
      next: (): void => void (busy.size !== last && subscriber.next((last = busy.size))),
    };
    const reviewed = (slot: Slot): void => {
      if (!has(slot) || busy.has(slot) === isBusy(slot)) return;
      if (!busy.delete(slot)) busy.add(slot);
      send(teller, undefined);
    };
    subscriber.add(monitor(home, { reviewed, disposed: () => subscriber.complete() }));
    teller.next();
    // A cache's events end when it is disposed.
    if (!homes.has(cacheOrScope as Scope)) {
      subscriber.add(
        (cacheOrScope as Cache<K, V>).events$.subscribe({ complete: () => subscriber.complete() }),
      );
    }
  });
}

/** One item for each load or mutation of a scope that fails for good, not for each attempt. */
export function watchFailures(scope: Scope): Observable<Failure> {
  const home = homeOf(scope);
  return new Observable<Failure>((subscriber) =>
    monitor(home, {
      loadFailed: ({ core: { cache, settings }, key }, error) =>
        send(subscriber, { kind: 'load', cache, key, error, meta: settings.meta }),
      failed: (failure) => send(subscriber, failure),
      disposed: () => subscriber.complete(),
    }),
  );
}

/** Tells `watchFailures` of a failure outside any cache. */
export function reportFailure(scope: Scope, failure: Failure): void {
  transact(() => homeOf(scope).monitors.forEach((hooks) => hooks.failed?.(failure)));
}
