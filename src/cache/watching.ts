import { Observable, type Subscriber } from 'rxjs';
import type { Entry } from '../api/entry.js';
import type { WatchOptions } from '../api/options.js';
import { catchUpAsking, slide } from '../expiry/ageing.js';
import { pin, unpin } from '../expiry/eviction.js';
import { followPage } from '../loading/environment.js';
import { tell } from '../loading/flight.js';
import { fedLive } from '../loading/landing.js';
import type { Watcher } from '../state/activity.js';
import { addTo, removeFrom } from '../state/chain.js';
import { updateAnchor, type Core } from '../state/core.js';
import { HALF_SPENT, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh, isLive } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { find, keyCopy, locate } from '../store/trie.js';
import { BLANK, entryOf } from '../streams/entry.js';
import { access } from './reads.js';
import { checkOptions, WATCH_RULES } from './validation.js';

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
  addTo(activity, watcher);
  activity.watchers++;
  if (!core.watcherCount++) {
    followPage(core);
    updateAnchor(core);
  }
  const isFirst = watcher.loads && !activity.demand++;
  const wasHalfSpent = slot.phase === HALF_SPENT;
  const isHit = access(slot, now, false, watcher.loads);

  if (watcher.loads) {
    const lacks = isHit
      ? isFirst && (wasHalfSpent || fedLive.has(slot))
      : slot.phase !== UNSTORED || !activity.holds;
    tell(slot, { type: 'watched', isFirst, lacks });
  }
  if (watcher.isHold) activity.holds++;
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
  if (!activity || !removeFrom(activity, watcher)) return;
  activity.watchers--;
  if (watcher.isHold) activity.holds--;
  transact(() => {
    if (watcher.loads && !--activity.demand) tell(slot, { type: 'unwatched' });
    if (!--core.watcherCount) {
      followPage(core);
      updateAnchor(core);
    }
    unpin(slot);
  });
}

/** The watcher of one subscription to a stream. */
class StreamWatcher<V, T> implements Watcher<V> {
  version = 0;
  earlier?: Watcher<V>;
  later?: Watcher<V>;
  prepare?: Watcher<V>['prepare'];

  constructor(
    readonly subscriber: Subscriber<T>,
    readonly loads: boolean,
  ) {}

  next(entry: Entry<V>): void {
    this.subscriber.next(entry as T);
  }

  complete(): void {
    this.subscriber.complete();
  }
}

/** The stream of a key's entries, or of what `listen` makes of them. */
function keyStream<K, V, T>(
  core: Core<K, V>,
  key: K,
  options: WatchOptions = {},
  listen?: (subscriber: Subscriber<T>, slot: Slot<K, V>) => Pick<Watcher<V>, 'next' | 'prepare'>,
): Observable<T> {
  checkOptions(core.settings.name, options, WATCH_RULES);
  // A bad key throws here, as the stream never errors, and later changes to it must not count.
  find(core, key);
  const ownKey = keyCopy(core, key);
  return new Observable<T>((subscriber) => {
    if (core.disposed) return subscriber.complete();
    transact(() => {
      const slot = locate(core, ownKey);
      const watcher = new StreamWatcher<V, T>(subscriber, options.load !== false);
      if (listen) Object.assign(watcher, listen(subscriber, slot));
      const entry = attach(slot, watcher);
      subscriber.add(() => detach(slot, watcher));
      watcher.next(watcher.prepare?.(entry) ?? entry);
    });
  });
}

/** `watch`. */
export function watch<K, V>(
  core: Core<K, V>,
  key: K,
  options?: WatchOptions,
): Observable<Entry<V>> {
  return keyStream(core, key, options);
}

/** `watchValue`. */
export function watchValue<K, V>(core: Core<K, V>, key: K, options?: WatchOptions): Observable<V> {
  return keyStream<K, V, V>(core, key, options, (subscriber, slot) => {
    let last: V | undefined;
    let isFirst = true;
    /** The number of clears when it last had a value. A later clear makes it start afresh. */
    let startedIn = -1;
    return {
      prepare(entry) {
        const { clears } = core.counters;
        const isSettled = !entry.refreshing && !entry.failures;
        // A value that could not be stored is stale from birth, yet news if it was just loaded.
        const isJustLoaded =
          slot.phase === UNSTORED &&
          isSettled &&
          (!isFirst || isLive(slot) || slot.activity!.holds);
        isFirst = false;
        if (entry.status === 'ready' && (!entry.stale || isJustLoaded)) startedIn = clears;
        if (startedIn === clears) return entry.status === 'ready' ? entry : BLANK;
        const isHopeless =
          slot.activity!.plan.gaveUp && !entry.refreshing && entry.status !== 'loading';
        return isHopeless ? { ...entry, status: 'error', value: undefined } : BLANK;
      },
      next({ status, value, error }) {
        if (status === 'error') subscriber.error(error);
        else if (status === 'ready' && !Object.is(last, value)) subscriber.next((last = value));
      },
    };
  });
}
