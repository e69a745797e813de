import type { Observable } from 'rxjs';
import type { Entry } from './entry.js';
import type { CacheEvent, EventOf } from './events.js';
import type { Filter } from './filter.js';
import type {
  ClearOptions,
  LoadOptions,
  OptionChanges,
  Settings,
  WatchOptions,
  WriteOptions,
} from './options.js';

/** `Symbol.dispose`, if the user's TypeScript `lib` has it. */
type DisposeKey = SymbolConstructor extends { dispose: infer Key extends symbol } ? Key : never;

/** A cache of one kind of data. Make one with `createCache`. */
export type Cache<K = unknown, V = unknown> = CacheCalls<K, V> & {
  [key in DisposeKey]: () => void;
};

/** The members of a `Cache`. */
export interface CacheCalls<K, V> {
  // What it holds

  /** The `name` option. */
  readonly name: string;
  /** How many values are stored, stale ones included. */
  readonly count: number;
  /** The size of the stored values; 0 with no byte limit. */
  readonly bytes: number;
  /** The options in force, with their defaults. */
  readonly options: Settings<K, V>;
  /** Changes options. Lower limits evict at once; a new lifetime holds for later writes. */
  configure(changes: OptionChanges<K, V>): void;
  /** A snapshot of the figures. */
  stats(): CacheStats;

  // Reading

  /** The fresh value, or `undefined`. It is an access, and never loads on a miss. */
  get(key: K): V | undefined;
  /** As `get`, but a miss throws `CacheMissError`. */
  getOrThrow(key: K): V;
  /** The fresh value, with no side effect. */
  peek(key: K): V | undefined;
  /** Whether there is a fresh value, with no side effect. */
  has(key: K): boolean;
  /** The current entry, as a watcher would see it, with no side effect. */
  entry(key: K): Entry<V>;
  /** The keys of the fresh entries, with no side effect. */
  keys(filter?: Filter<K, V>): K[];
  /** The fresh values, with no side effect. */
  values(filter?: Filter<K, V>): V[];
  /** The fresh entries as `[key, value]` pairs, with no side effect. */
  entries(filter?: Filter<K, V>): [K, V][];

  // Writing

  /** Writes a value, and says whether it was stored. `undefined` deletes; `null` is a value. */
  set(key: K, value: V | undefined, options?: WriteOptions): boolean;
  /** As `set` if there is no fresh value; otherwise false. */
  add(key: K, value: V, options?: WriteOptions): boolean;
  /** Edits: stores and returns `fn(current)`. It does not stand in for a load, and stale stays stale. */
  update<R extends V | undefined = V>(key: K, fn: (current: V | undefined) => R): R;
  /** As `get`, but a miss stores and returns `fn(key)`. */
  getOrCompute(key: K, fn: (key: K) => V): V;
  /** Runs `fn` and returns its result. Each watcher hears once, afterwards. */
  batch<T>(fn: () => T): T;

  // Loading and watching

  /** A promise of the fresh value, loaded if need be. All who ask for one key share one load. */
  getOrLoad(key: K, options?: LoadOptions<K, V>): Promise<V>;
  /** Starts a new load in place of any in flight. The promise of its value is safe to ignore. */
  refresh(key: K): Promise<V>;
  /** As `getOrLoad`, but it resolves to nothing and never rejects. */
  prefetch(key: K): Promise<void>;
  /** The current entry on subscription, then each change. It loads a missing key; it never errors. */
  watch(key: K, options?: WatchOptions<V>): Observable<Entry<V>>;
  /** The distinct values of a key. It errors only if loading fails for good before it has one. */
  watchValue(key: K, options?: WatchOptions<V>): Observable<V>;

  // Removing

  /** Removes a key, and says whether it had a fresh value. */
  delete(key: K): boolean;
  /** Removes a key, and returns its fresh value. */
  take(key: K): V | undefined;
  /** Removes the entries that match, and says how many. */
  deleteAll(filter: Filter<K, V>): number;
  /** As `clear()`. With `reload: false`, watched keys stay `empty` until asked for again. */
  clear(options: ClearOptions | undefined): number;
  /** Removes everything, and says how many values. Nothing begun before can bring them back. */
  clear(): number;
  /** Expires a key's value now, without asking the delegate. A watched key reloads. */
  invalidate(key: K): void;
  /** Invalidates the entries that match, or all, and says how many. */
  invalidateAll(filter?: Filter<K, V>): number;
  /** Removes expired unwatched entries, without asking the delegate, and says how many. */
  purge(): number;
  /** Purges, then evicts down to these figures, once. `bytes` counts only with a byte limit. */
  shrink(limits?: { entries?: number; bytes?: number }): void;
  /** Aborts loads, stops timers, completes streams, drops the values and leaves the scope. */
  dispose(): void;

  // Events

  /** Everything that happens in the cache. */
  readonly events$: Observable<CacheEvent<K, V>>;
  /** Each value whose lifetime runs out, when it does. */
  readonly expirations$: Observable<EventOf<K, V, 'expire'>>;
  /** Each value removed to keep a limit. */
  readonly evictions$: Observable<EventOf<K, V, 'evict'>>;
  /** Each value that reaches its half-life. */
  readonly refreshes$: Observable<EventOf<K, V, 'refresh'>>;
}

/** Running totals since the cache was made. */
export interface Counters {
  /** Reads and new subscriptions that found a fresh value. */
  hits: number;
  /** Reads and new subscriptions that found none. */
  misses: number;
  /** Calls of a loader, retries included. */
  loads: number;
  /** Calls of a loader that failed. */
  loadErrors: number;
  /** Half-lives reached. */
  refreshes: number;
  /** Entries removed to keep a limit. */
  evictions: number;
  /** Entries whose lifetime ran out. */
  expirations: number;
  /** Calls of `clear`. */
  clears: number;
}

/** The figures of a cache since it was made. */
export interface CacheStats extends Counters {
  /** Hits as a share of hits and misses, from 0 to 1. */
  hitRate: number;
}
