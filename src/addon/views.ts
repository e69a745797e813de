import type { Cache } from '../api/cache.js';
import type { Entry } from '../api/entry.js';
import type { RefreshEvery, Settings } from '../api/options.js';
import type { Scope } from '../api/scope.js';
import { coreOf } from '../cache/cache.js';
import { attach, detach } from '../cache/watching.js';
import { homeOf } from '../scope/private.js';
import type { Watcher } from '../state/activity.js';
import type { Addon } from '../state/addon.js';
import type { Slot } from '../state/slot.js';
import { engage, transact } from '../state/transaction.js';
import { find, locate } from '../store/trie.js';
import { BLANK, entryOf } from '../streams/entry.js';

// How hooks watch keys.

declare const brand: unique symbol;

/** One watcher of one key. */
export interface Watch<V> {
  readonly [brand]: V;
}

interface OpenWatch<K, V> extends Watch<V>, Watcher<V> {
  readonly slot: Slot<K, V>;
}

/** A cache's options. Throws a `TypeError` for anything that is not a cache. */
export function optionsOf<K, V>(cache: Cache<K, V>): Settings<K, V> {
  return coreOf(cache).settings;
}

/** How often a cache has been cleared. */
export function clearsOf<K, V>(cache: Cache<K, V>): number {
  return coreOf(cache).counters.clears;
}

/** Whether a cache has been disposed. */
export function isDisposed<K, V>(cache: Cache<K, V>): boolean {
  return coreOf(cache).disposed;
}

/** The scope that a cache belongs to. */
export function scopeOf<K, V>(cache: Cache<K, V>): Scope {
  return coreOf(cache).home.scope;
}

/** The scope itself. Throws a `TypeError` for anything that is not one. */
export function checkedScope(scope: Scope): Scope {
  return homeOf(scope).scope;
}

/** An object that stands for a key for as long as it is watched, to key a `WeakMap` by. */
export function tokenOf<K, V>(cache: Cache<K, V>, key: K): object | undefined {
  return find(coreOf(cache), key);
}

/** Whether anything watches a key. */
export function isWatched<K, V>(cache: Cache<K, V>, key: K): boolean {
  return !!find(coreOf(cache), key)?.activity?.watchers;
}

/**
 * Calls `listener` inside each clear of a cache that reloads, before it is known which keys are
 * watched, until the returned function is called.
 */
export function beforeReloadingClear<K, V>(cache: Cache<K, V>, listener: () => void): () => void {
  const core = coreOf(cache);
  const addon: Addon<K, V> = { cleared: (reload) => reload !== false && listener() };
  core.addons.push(addon);
  // A new list, as the clear may be going through the old one.
  return () => void (core.addons = core.addons.filter((other) => other !== addon));
}

export type { RefreshEvery };

/** How a key is watched. */
export type Manner<V> = Pick<Watcher<V>, 'loads' | 'isHold' | 'isResumed'>;

/**
 * Watches a key until `unwatch`. `next` hears each later change, and `complete` a disposal. Call it
 * inside `transact`, so that the watch is in hand before `next` hears anything.
 */
export function watchKey<K, V>(
  cache: Cache<K, V>,
  key: K,
  { loads, isHold, isResumed }: Manner<V>,
  next: (entry: Entry<V>) => void,
  complete: () => void,
): Watch<V> {
  const slot = locate(coreOf(cache), key);
  const watch: Omit<OpenWatch<K, V>, typeof brand> = {
    slot,
    loads,
    every: undefined,
    isHold,
    isResumed,
    next,
    complete,
    version: 0,
    since: 0,
    earlier: undefined,
    later: undefined,
  };
  attach(slot, watch);
  return watch as never;
}

/** Gives a watch a new `refreshEvery`, which takes effect at once. */
export function setRefreshEvery<V>(watch: Watch<V>, every: RefreshEvery<V> | undefined): void {
  const open = watch as OpenWatch<unknown, V>;
  if (open.every === every || open.version < 0) return;
  open.every = every;
  transact(() => (engage(open.slot).every ??= Infinity));
}

/** Ends a watch. */
export function unwatch<V>(watch: Watch<V>): void {
  detach((watch as OpenWatch<unknown, V>).slot, watch as OpenWatch<unknown, V>);
}

/** The current entry of a watched key. */
export function entryAt<V>(watch: Watch<V>): Entry<V> {
  return entryOf((watch as OpenWatch<unknown, V>).slot);
}

/** The entry that a key will have once a watcher that loads is on it, given the one that it has. */
export function foresee<K, V>(cache: Cache<K, V>, key: K, entry: Entry<V>): Entry<V> {
  const activity = find(coreOf(cache), key)?.activity;
  if (entry.status !== 'ready') return activity?.demand ? entry : LOADING;
  const isLeftAlone = entry.optimistic || (activity?.demand && entry.failures) || activity?.holds;
  return entry.stale && !isLeftAlone ? { ...entry, refreshing: true } : entry;
}

/** The entry of a key whose first load is under way. */
export const LOADING: Entry<never> = /* @__PURE__ */ Object.assign({}, BLANK, {
  status: 'loading',
  value: undefined,
} as const);
