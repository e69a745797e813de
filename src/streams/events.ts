import type { CacheEvent, ErrorSource, EventOf } from '../api/events.js';
import type { ScopeEvent } from '../api/scope.js';
import { Observable } from '../rxjs.js';
import { updateAnchor, type Core } from '../state/core.js';
import { send } from '../state/transaction.js';

/**
 * Gives the function that queues an event, or nothing if nobody listens. Written as
 * `emitter(core)?.({ … })`, the event object is then never made.
 */
export function emitter<K, V>(core: Core<K, V>): ((event: CacheEvent<K, V>) => void) | undefined {
  return core.events.observed || core.home.events.observed ? emitTo(core) : undefined;
}

function emitTo<K, V>({ cache, events, home }: Core<K, V>): (event: CacheEvent<K, V>) => void {
  return (event) => {
    send(events, event);
    if (home.events.observed) send(home.events, { ...event, cache } as ScopeEvent);
  };
}

/** Runs user code whose failure must not harm the cache: it becomes an `error` event. */
export function guard<K, V, T>(
  core: Core<K, V>,
  key: K,
  source: ErrorSource,
  run: () => T,
): T | undefined {
  try {
    return run();
  } catch (error) {
    emitter(core)?.({ type: 'error', key, error, source });
    return undefined;
  }
}

/** The events of a cache, all or of one type. */
export function eventStream<K, V, Type extends CacheEvent['type']>(
  core: Core<K, V>,
  type?: Type,
): Observable<EventOf<K, V, Type>> {
  return new Observable((subscriber) => {
    subscriber.add(
      core.events.subscribe({
        next: (event) =>
          (!type || event.type === type) && subscriber.next(event as EventOf<K, V, Type>),
        complete: () => subscriber.complete(),
      }),
    );
    updateAnchor(core);
    return () => updateAnchor(core);
  });
}
