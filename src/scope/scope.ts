import { Subject, type Observable } from 'rxjs';
import { CacheHandle, coreOf, type Cache } from '../cache/cache.js';
import type { CacheOptions } from '../cache/options.js';
import { newRound } from '../loading/retry.js';
import { activeSlots, type Core, type Home } from '../state/core.js';
import { engage, transact } from '../state/transaction.js';
import type { Filter } from '../store/select.js';
import type { CacheEvent } from '../streams/events.js';

/** An event of one of a scope's caches. */
export type ScopeEvent = CacheEvent & { cache: Cache };

/** A set of caches: the app's, or those of one server request, test or story. */
export interface Scope<Context = unknown> {
  /** What the scope was made with, such as a request's credentials. Loaders can read it. */
  readonly context: Context;
  /** The events of all its caches, each with its `cache`. */
  readonly events$: Observable<ScopeEvent>;
  /** This scope's own instance of a cache; the cache itself if it is `global` or this is the root. */
  of<K, V>(cache: Cache<K, V>): Cache<K, V>;
  /** Its caches, oldest first. */
  caches(): Cache[];
  /** Its newest cache of that name. */
  find(name: string): Cache | undefined;
  /** Invalidates what matches, or all, in each cache that has a loader, and says how many. */
  invalidateAll(filter?: Filter): number;
  /** Clears all its caches in one step, and says how many values went. */
  clear(): number;
  /** Lets keys whose loads have failed for good load again. */
  resetErrors(): void;
}

/** A scope's state is kept out of its public type. */
export const homes = new WeakMap<Scope, Home>();

/** Makes a scope and its state. `of` and whatever else differs between scopes is in `own`. */
export function createHome(own: Pick<Scope, 'context' | 'of'>): Home {
  const events = new Subject<ScopeEvent>();
  const cores = (): Core[] => [...home.members].flatMap((member) => member.deref() ?? []);
  const caches = (): Cache[] => cores().map((core) => core.cache);
  // One transaction: no watcher or loader may find one cache changed and another not yet.
  const total = (count: (cache: Cache) => number): number =>
    transact(() => caches().reduce((sum, cache) => sum + count(cache), 0));

  const scope: Scope = {
    ...own,
    events$: events.asObservable(),
    caches,
    find: (name) => caches().findLast((cache) => cache.name === name),
    invalidateAll: (filter) =>
      total((cache) => (cache.options.load ? cache.invalidateAll(filter) : 0)),
    clear() {
      home.clears++;
      home.clearedAt = Date.now();
      return total((cache) => cache.clear());
    },
    resetErrors: () =>
      transact(() => {
        for (const slot of cores().flatMap(activeSlots)) {
          if (!slot.activity!.failed) continue;
          newRound(slot.activity!);
          engage(slot).due = true;
        }
      }),
  };
  const home: Home = {
    scope,
    events,
    members: new Set(),
    greeters: new Set(),
    clears: 0,
    clearedAt: -Infinity,
  };
  homes.set(scope, home);
  return home;
}

/** Makes a cache in a scope. */
export function join<K, V>(
  home: Home,
  options: CacheOptions<K, V>,
  origin?: Cache<K, V>,
): Cache<K, V> {
  const cache = new CacheHandle(options, home, origin) as Cache<K, V>;
  const core = coreOf(cache as Cache);
  home.members.add(core.anchor.weak);
  for (const greet of home.greeters) greet(core);
  return cache;
}
