import type { Scope } from '../scope/scope.js';
import type { Core } from '../state/core.js';
import type { Entry } from '../streams/entry.js';

/** Gives the entry that a server rendered for a key, if its state has one. */
export type Served = <K, V>(core: Core<K, V>, key: K) => Entry<V> | undefined;

/** What `hydrate` has lately brought each scope. Apart from it, so that hooks need no decoder. */
export const servedTo: WeakMap<Scope, Served> = /* @__PURE__ */ new WeakMap();
