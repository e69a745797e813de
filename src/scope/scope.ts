import type { Cache, CacheCalls } from '../api/cache.js';
import type { CacheOptions, ClearOptions } from '../api/options.js';
import type { Scope, ScopeEvent } from '../api/scope.js';
import { CacheHandle, coreOf } from '../cache/cache.js';
import { reloadsAfterClear } from '../cache/removals.js';
import { tell } from '../loading/flight.js';
import { Subject } from '../rxjs.js';
import { activeSlots, type Core, type Home } from '../state/core.js';
import { transact } from '../state/transaction.js';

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

  const scope: Scope & { __v_skip: true } = {
    ...own,
    // A scope is known by its identity, which a proxy of Vue's would not have.
    __v_skip: true,
    events$: events.asObservable(),
    caches,
    find: (name) => caches().findLast((cache) => cache.name === name),
    invalidateAll: (filter) =>
      total((cache) => (cache.options.load ? cache.invalidateAll(filter) : 0)),
    clear(options?: ClearOptions) {
      const reload = reloadsAfterClear('', options);
      home.clears++;
      home.clearedAt = Date.now();
      return transact(() => {
        for (const monitor of home.monitors) monitor.cleared?.();
        return total((cache) => cache.clear({ reload }));
      });
    },
    resetErrors: () =>
      transact(() => {
        for (const slot of cores().flatMap(activeSlots)) tell(slot, { type: 'reset' });
      }),
  };
  const home: Home = {
    scope,
    events,
    members: new Set(),
    greeters: new Set(),
    monitors: new Set(),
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
  const cache = new CacheHandle(options, home, origin) as CacheCalls<K, V> as Cache<K, V>;
  const core = coreOf(cache as Cache);
  home.members.add(core.anchor.weak);
  for (const greet of home.greeters) greet(core);
  return cache;
}
