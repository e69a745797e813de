import { Observable } from 'rxjs';
import { catchUpAsking, slide } from '../expiry/ageing.js';
import { pin, unpin } from '../expiry/eviction.js';
import { copyKey } from '../keys/copy.js';
import { fedLive } from '../loading/landing.js';
import { followPage } from '../loading/page.js';
import { cancelRetry } from '../loading/retry.js';
import type { Watcher } from '../state/activity.js';
import { updateAnchor, type Core } from '../state/core.js';
import { HALF_SPENT, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { find, locate } from '../store/trie.js';
import { entryOf, type Entry } from '../streams/entry.js';
import { access } from './reads.js';
import { checkOptions, WATCH_RULES } from './validation.js';

/** Options of `watch` and `watchValue`. */
export interface WatchOptions {
  /** False watches without ever causing a load. Default: true. */
  load?: boolean;
}

/**
 * Adds a watcher to a slot, inside a transaction, and gives the entry that it starts from. That
 * entry is not sent to it; each later change is.
 */
export function attach<K, V>(slot: Slot<K, V>, watcher: Watcher<V>): Entry<V> {
  const { core } = slot;
  const now = Date.now();
  // Before the pin, which would keep a value that is past `staleFor`.
  if (core.open) catchUpAsking(slot, now);
  pin(slot);
  const activity = slot.activity!;
  activity.watchers.add(watcher);
  if (!core.watcherCount++) {
    followPage(core);
    updateAnchor(core);
  }
  const isFirst = watcher.loads && !activity.demand++;
  const wasHalfSpent = slot.phase === HALF_SPENT;
  const isHit = access(slot, now, false, watcher.loads);

  if (watcher.loads && !activity.load && !activity.retrying) {
    // A failed key waits for its first watcher: else a child shown on error would loop its parent.
    if (activity.failed) activity.due ||= isFirst;
    else if (isHit) activity.due ||= isFirst && (wasHalfSpent || fedLive.has(slot));
    else activity.due ||= slot.phase !== UNSTORED || !activity.holds;
  }
  const entry = entryOf(slot, now);
  watcher.version = activity.version;
  if (!isHit) return entry;
  slide(slot, now);
  // If the policy made this access the last, the watcher still gets its value first.
  return isFresh(slot, now) && watcher.version === activity.version ? activity.entry! : entry;
}

/** Takes a watcher off its slot. */
export function detach<K, V>(slot: Slot<K, V>, watcher: Watcher<V>): void {
  const { core, activity } = slot;
  watcher.version = -1;
  if (!activity?.watchers.delete(watcher)) return;
  transact(() => {
    if (watcher.loads && !--activity.demand) {
      cancelRetry(activity);
      activity.due = false;
      activity.attempts = 0;
    }
    if (!--core.watcherCount) {
      followPage(core);
      updateAnchor(core);
    }
    unpin(slot);
  });
}

/** The stream of a key. `listen` makes the function that turns its entries into emissions. */
function keyStream<K, V, T>(
  core: Core<K, V>,
  key: K,
  options: WatchOptions = {},
  listen: (
    subscriber: { next(value: T): void; error(error: unknown): void },
    slot: Slot<K, V>,
  ) => (entry: Entry<V>) => void,
): Observable<T> {
  checkOptions(core.settings.name, options, WATCH_RULES);
  // A bad key throws here, as the stream never errors, and later changes to it must not count.
  find(core, key);
  const ownKey = core.settings.hash ? key : copyKey(key);
  return new Observable<T>((subscriber) => {
    if (core.disposed) return subscriber.complete();
    transact(() => {
      const slot = locate(core, ownKey);
      const watcher: Watcher<V> = {
        next: listen(subscriber, slot),
        complete: () => subscriber.complete(),
        loads: options.load !== false,
        version: 0,
      };
      const entry = attach(slot, watcher);
      subscriber.add(() => detach(slot, watcher));
      watcher.next(entry);
    });
  });
}

/** `watch`. */
export function watch<K, V>(
  core: Core<K, V>,
  key: K,
  options?: WatchOptions,
): Observable<Entry<V>> {
  return keyStream(core, key, options, (subscriber) => (entry) => subscriber.next(entry));
}

/** `watchValue`. */
export function watchValue<K, V>(core: Core<K, V>, key: K, options?: WatchOptions): Observable<V> {
  return keyStream<K, V, V>(core, key, options, (subscriber, slot) => {
    const landings = slot.activity?.landings ?? 0;
    let last: V | undefined;
    /** The number of clears when it last had a value. A later clear makes it start afresh. */
    let startedIn = -1;
    return (entry) => {
      const { clears } = core.counters;
      const isNewResult = slot.phase === UNSTORED && slot.activity!.landings > landings;
      if (entry.status === 'ready' && (!entry.stale || startedIn === clears || isNewResult)) {
        startedIn = clears;
        if (!Object.is(last, entry.value)) subscriber.next((last = entry.value));
      } else if (startedIn !== clears && (entry.status === 'error' || entry.error !== undefined)) {
        subscriber.error(entry.error);
      }
    };
  });
}
