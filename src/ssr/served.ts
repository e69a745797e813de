import type { Cache, Entry, Scope } from '../index.js';

/** Gives the entry that a server rendered for a key, if its state has one. */
export type Served = <K, V>(cache: Cache<K, V>, key: K) => Entry<V> | undefined;

/** What `hydrate` has lately brought each scope. Apart from it, so that hooks need no decoder. */
export const servedTo: WeakMap<Scope, Served> = /* @__PURE__ */ new WeakMap();
