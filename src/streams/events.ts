import { Observable } from 'rxjs';
import type { ScopeEvent } from '../scope/scope.js';
import { updateAnchor, type Core } from '../state/core.js';
import { send } from '../state/transaction.js';

/** Where the error of an `error` event came from. */
export type ErrorSource = 'load' | 'delegate' | 'expiry' | 'storage' | 'share';

/** Something that happened in a cache. Times are in milliseconds. */
export type CacheEvent<K = unknown, V = unknown> =
  | { type: 'set'; key: K; value: V; previous: V | undefined; expiresAt: number }
  | { type: 'delete'; key: K; value: V }
  | { type: 'expire'; key: K; value: V }
  | { type: 'invalidate'; key: K; value: V }
  | { type: 'evict'; key: K; value: V; reason: 'entries' | 'bytes' }
  | { type: 'refresh'; key: K; value: V; lifetime: number; remaining: number }
  | { type: 'keep'; key: K; value: V; lifetime: number; overdue: number }
  | { type: 'load'; key: K; value: V; duration: number }
  | { type: 'error'; key?: K; error: unknown; source: ErrorSource }
  | { type: 'clear'; count: number };

/** The events of one `type`. */
export type EventOf<K, V, Type> = Extract<CacheEvent<K, V>, { type: Type }>;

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
