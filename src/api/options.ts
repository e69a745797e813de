import type { Observable } from 'rxjs';
import type { Delegate, ExpiryPolicy } from './expiry.js';
import type { Loader } from './loader.js';

/** The options of `createCache`. All times are in milliseconds. */
export interface CacheOptions<K, V> {
  /** For reports, `find`, storage and sharing. Default: `''`. */
  name?: string;
  /** Fetches a key's value. Put it before other options that take a value, for type inference. */
  load?: Loader<K, V>;
  /** The most entries; 0 or `Infinity`: no limit. Default: 1,000 with a loader and no `maxBytes`. */
  maxEntries?: number;
  /** The most bytes of all values; 0 or `Infinity`: no limit. Default: 0. */
  maxBytes?: number;
  /** A larger value is not stored, and the key's old value goes. Default: 0, no limit. */
  maxEntryBytes?: number;
  /** A value's size in bytes. Called only when a byte limit is set. Default: `sizeInBytes`. */
  sizeOf?(value: V, key: K): number;
  /** How long a value is fresh after each write; 0: for ever. Default: 5 minutes with a loader. */
  lifetime?: number;
  /** A policy that sets deadlines, in place of `lifetime`. */
  expiry?: ExpiryPolicy<NoInfer<K>, NoInfer<V>>;
  /** How long an unwatched value is held after it expires. Default: 5 minutes with a loader. */
  staleFor?: number;
  /** False removes a value the moment it expires, watched or not. Default: true. */
  allowStale?: boolean;
  /** Has a say at half-life and at expiry. In a `WeakRef`, the cache does not keep it alive. */
  delegate?: Delegate<K, V> | WeakRef<Delegate<K, V>>;
  /** How often a watched key's failed load is retried. `failures` starts at 1. Default: 3. */
  retry?: number | ((failures: number, error: unknown) => boolean);
  /** The wait before a retry. Default: about 1, 2, 4… s with jitter, at most 30 s. */
  retryDelay?: number | ((failures: number, error: unknown) => number);
  /** A load with no value after this long fails with a `TimeoutError`; 0: no limit. Default: none. */
  timeout?: number;
  /** When timers reload watched keys. Default: `'visible'`, while the page is. */
  autoRefresh?: 'visible' | 'always' | false;
  /** Reloads all watched keys on focus or reconnect, at most once in 5 s. Default: false. */
  refreshOnFocus?: boolean;
  /** A key that gains its first watcher reloads in the background, however fresh. Default: false. */
  refreshOnMount?: boolean;
  /** Says whether the app is visible and online. Default: the browser's own state. */
  environment?: Environment;
  /** The tags of an entry, for filters. */
  tags?(value: V, key: K): readonly string[] | undefined;
  /** A string or number that identifies a key, in place of equality by value. */
  hash?(key: K): string | number;
  /** When false, reads miss and writes store nothing; loads still reach callers. Default: true. */
  enabled?: boolean;
  /** The same instance in every scope, for data that is the same for everyone. Default: false. */
  global?: boolean;
  /** Anything. It is passed on by `watchFailures`. Default: none. */
  meta?: unknown;
}

type WithoutDefault =
  | 'load'
  | 'lifetime'
  | 'expiry'
  | 'delegate'
  | 'environment'
  | 'tags'
  | 'hash'
  | 'timeout'
  | 'refreshOnMount'
  | 'meta';

/** The options in force, with their defaults. `lifetime` is `undefined` under an `expiry` policy. */
export type Settings<K, V> = Readonly<
  Required<Omit<CacheOptions<K, V>, WithoutDefault>> & Pick<CacheOptions<K, V>, WithoutDefault>
>;

/** What `configure` may change. An option set to `undefined` goes back to its default. */
export type OptionChanges<K, V> = Omit<CacheOptions<K, V>, 'hash' | 'global'>;

/** Tells a cache about the page. Each stream should give its current state on subscription. */
export interface Environment {
  /** Whether the app is on screen. Default: the document's visibility, or true without one. */
  visible$?: Observable<boolean>;
  /** Whether there is a network. Default: `navigator.onLine`, or true without it. */
  online$?: Observable<boolean>;
  /** Is given each background load, for hosts that end a request's work with its response. */
  waitUntil?(promise: Promise<void>): void;
}

/** Options of one write. Give `lifetime` or `until`, not both. */
export interface WriteOptions {
  /** How long the value is fresh, in milliseconds; 0 or `Infinity`: for ever. Default: the policy. */
  lifetime?: number;
  /** When the value expires. `null` or a time not in the future deletes. Default: the policy. */
  until?: Date | number | null;
  /** The entry's tags. Default: those of the cache's `tags` option. */
  tags?: readonly string[];
}

/** Options of `getOrLoad`. */
export interface LoadOptions<K, V> {
  /** Loads in place of the cache's own loader, if this call starts the load. */
  load?: Loader<K, V>;
  /** Rejects this caller alone. The load goes on while anyone else waits. */
  signal?: AbortSignal;
  /** Gives a stale value at once, if the cache shows one, and reloads behind it. Default: false. */
  acceptStale?: boolean;
}

/** Options of `watch` and `watchValue`. */
export interface WatchOptions<V = unknown> {
  /** False watches without ever causing a load. Default: true. */
  load?: boolean;
  /** Reloads this long after each load ends, while this watcher is there. Default: false. */
  refreshEvery?: RefreshEvery<V>;
}

/** Milliseconds, `false` or 0 for never, or a function that works one out from the value. */
export type RefreshEvery<V> = number | false | ((value: V) => number | false);

/** Options of `clear`. */
export interface ClearOptions {
  /** False leaves watched keys `empty` and sends no request, as at a sign-out. Default: true. */
  reload?: boolean;
}
