import type { LoadContext } from '../api/loader.js';
import { timeLeftFor } from '../expiry/storing.js';
import { contextLoad, type Load } from '../state/load.js';

// An intersection, as TypeScript puts off inferring from a call that returns a plain function
// type, and options such as `tags` would then see the value as `unknown`.
/** What the loader makers return: a loader that always gives a promise. */
export type AsyncLoader<K, V> = ((key: K, context: LoadContext) => Promise<V>) & CallableFunction;

/** The load behind a context. There is none if the loader was called by other code than a cache. */
export function loadOf(context: LoadContext): Load | undefined {
  return (context as { [contextLoad]?: Load })[contextLoad];
}

/** Gives a result the cache's own lifetime, but no later a deadline than `time`. `expireIn` wins. */
export function expireBy(context: LoadContext, time: number): void {
  const load = loadOf(context);
  if (load)
    load.timeLeft ??= (now, value) => Math.min(timeLeftFor(load.slot, value, false)!, time - now);
}
