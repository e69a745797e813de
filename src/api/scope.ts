import type { Observable } from 'rxjs';
import type { Cache } from './cache.js';
import type { CacheEvent } from './events.js';
import type { Filter } from './filter.js';
import type { ClearOptions } from './options.js';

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
  /** As `clear()`. With `reload: false`, watched keys stay `empty` until asked for again. */
  clear(options: ClearOptions | undefined): number;
  /** Clears all its caches in one step, and says how many values went. */
  clear(): number;
  /** Lets keys whose loads have failed for good load again. */
  resetErrors(): void;
}

/** A scope with caches of its own, for one server request, test or story. */
export interface PrivateScope<Context = unknown> extends Scope<Context> {
  /** Disposes its caches and completes `events$`. */
  dispose(): void;
}

/** A load or a mutation that has failed for good. `meta` is the option of that name. */
export type Failure =
  | { kind: 'load'; cache: Cache; key: unknown; error: unknown; meta: unknown }
  | { kind: 'mutation'; input: unknown; error: unknown; meta: unknown };
