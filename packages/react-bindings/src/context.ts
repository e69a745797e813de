import { rootScope, type Cache, type Entry, type Scope } from 'halflife-cache';
import { createContext, type Context } from 'react';
import { scopeOf, type Served } from './internal.js';

/** What `<CacheScope>` and `<Hydrate>` tell the hooks below them. */
export interface Surroundings {
  readonly scope: Scope;
  /** False when nothing above has chosen a scope. */
  readonly scoped?: boolean;
  /** What the states of the `<Hydrate>` elements above hold. */
  readonly served?: Served;
  /** For a key that a `<Hydrate>` above brings, the entry that it will have once that commits. */
  readonly arriving?: <K, V>(cache: Cache<K, V>, key: K) => Entry<V> | undefined;
}

export const SurroundingsContext: Context<Surroundings> =
  /* @__PURE__ */ createContext<Surroundings>({ scope: rootScope });

/** Tells a server from a hydrating browser: React asks both, and only them, for server snapshots. */
export function isServer(): boolean {
  return typeof document === 'undefined';
}

/** Whether, on a server, this cache is one that every request would share by accident. */
export function isOffLimits<K, V>(around: Surroundings, cache: Cache<K, V>): boolean {
  return !around.scoped && scopeOf(cache) === rootScope && !cache.options.global;
}
