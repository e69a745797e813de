import type { Subscriber } from 'rxjs';
import type { Entry } from '../api/entry.js';
import type { RefreshEvery, WatchOptions } from '../api/options.js';
import { tell } from '../loading/flight.js';
import { Observable } from '../rxjs.js';
import type { Watcher } from '../state/activity.js';
import type { Core } from '../state/core.js';
import { UNSTORED, type Slot } from '../state/slot.js';
import { isLive } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { find, keyCopy, locate } from '../store/trie.js';
import { BLANK } from '../streams/entry.js';
import { checkOptions, WATCH_RULES } from './validation.js';
import { attach, detach } from './watching.js';

/** The watcher of one subscription to a stream. */
class StreamWatcher<V, T> implements Watcher<V> {
  version = 0;
  since = 0;
  earlier?: Watcher<V>;
  later?: Watcher<V>;
  prepare?: Watcher<V>['prepare'];

  constructor(
    readonly subscriber: Subscriber<T>,
    readonly loads: boolean,
    readonly every?: RefreshEvery<V>,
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
  options: WatchOptions<V> = {},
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
      const watcher = new StreamWatcher<V, T>(
        subscriber,
        options.load !== false,
        options.refreshEvery,
      );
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
  options?: WatchOptions<V>,
): Observable<Entry<V>> {
  return keyStream(core, key, options);
}

/** `watchValue`. */
export function watchValue<K, V>(
  core: Core<K, V>,
  key: K,
  options?: WatchOptions<V>,
): Observable<V> {
  return keyStream<K, V, V>(core, key, options, (subscriber, slot) => {
    let last: V | undefined;
    let isFirst = true;
    /** The number of clears when it last had a value. A later clear makes it start afresh. */
    let startedIn = -1;
    return {
      prepare(this: Watcher<V>, entry) {
        const activity = slot.activity!;
        const isNew = isFirst;
        const { clears } = core.counters;
        const isSettled = !entry.refreshing && !entry.failures;
        // A value that could not be stored is stale from birth, yet news if it was just loaded.
        const isJustLoaded =
          slot.phase === UNSTORED && isSettled && (!isNew || isLive(slot) || activity.holds);
        isFirst = false;
        // So is one that was outdated only after this subscriber came.
        const isOwed = this.since < (activity.outdatedAt ?? 0);
        if (entry.status === 'ready' && (!entry.stale || isJustLoaded || isOwed))
          startedIn = clears;
        if (startedIn === clears) return entry.status === 'ready' ? entry : BLANK;
        // Under `retry()` a subscriber comes straight back, and must at last be made to wait.
        if (isNew && activity.plan.kind === 'failed') tell(slot, { type: 'refused' });
        const isHopeless = activity.plan.kind === 'failed' && !entry.refreshing;
        return isHopeless ? { ...entry, status: 'error', value: undefined } : BLANK;
      },
      next({ status, value, error }) {
        if (status === 'error') subscriber.error(error);
        else if (status === 'ready' && !Object.is(last, value)) subscriber.next((last = value));
      },
    };
  });
}
