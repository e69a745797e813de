import type { Observable } from 'rxjs';
import { CacheMissError, describe } from '../errors.js';
import { tick } from '../expiry/ageing.js';
import { evict, purge } from '../expiry/eviction.js';
import type { LoadOptions } from '../loading/request.js';
import { Core, type Counters, type Home } from '../state/core.js';
import { transact } from '../state/transaction.js';
import type { Filter } from '../store/select.js';
import { find, locate } from '../store/trie.js';
import { entryOf, type Entry } from '../streams/entry.js';
import { eventStream, type CacheEvent, type EventOf } from '../streams/events.js';
import { adopt, configure, defaultsFor, merged } from './configure.js';
import type { CacheOptions, OptionChanges, Settings } from './options.js';
import { freshSlots, peek, read, readOrLoad } from './reads.js';
import { clear, deleteSlot, dispose, invalidateSlot, removeAll } from './removals.js';
import { review } from './review.js';
import { checkOptions, SHRINK_RULES } from './validation.js';
import { watch, watchValue, type WatchOptions } from './watching.js';
import { set, update, type WriteOptions } from './writes.js';

/** The figures of a cache since it was made. */
export interface CacheStats extends Counters {
  /** Hits as a share of hits and misses, from 0 to 1. */
  hitRate: number;
}

/** `Symbol.dispose`, if the user's TypeScript `lib` has it. */
type DisposeKey = SymbolConstructor extends { dispose: infer Key extends symbol } ? Key : never;

/** A cache of one kind of data. Make one with `createCache`. */
export type Cache<K = unknown, V = unknown> = CacheHandle<K, V> & {
  [key in DisposeKey]: () => void;
};

const ignore = (): void => {};

/** What users hold. Each method hands over to the function that does the work on the `Core`. */
export class CacheHandle<K, V> {
  readonly #core: Core<K, V>;
  /** Everything that happens in the cache. */
  readonly events$: Observable<CacheEvent<K, V>>;
  /** Each value whose lifetime runs out, when it does. */
  readonly expirations$: Observable<EventOf<K, V, 'expire'>>;
  /** Each value removed to keep a limit. */
  readonly evictions$: Observable<EventOf<K, V, 'evict'>>;
  /** Each value that reaches its half-life. */
  readonly refreshes$: Observable<EventOf<K, V, 'refresh'>>;

  /** @internal */
  constructor(options: CacheOptions<K, V>, home: Home, origin?: Cache<K, V>) {
    const cache = this as CacheHandle<K, V> as Cache<K, V>;
    const defaults = origin ? coreOf(origin).defaults : defaultsFor(options);
    const core = new Core(cache, home, defaults, review, tick, origin);
    adopt(core, merged(core, options));
    this.#core = core;
    this.events$ = eventStream(core);
    this.expirations$ = eventStream(core, 'expire');
    this.evictions$ = eventStream(core, 'evict');
    this.refreshes$ = eventStream(core, 'refresh');
  }

  /** @internal */
  static coreOf<K, V>(this: void, cache: Cache<K, V>): Core<K, V> {
    if (cache instanceof CacheHandle) return cache.#core;
    throw new TypeError(`Expected a cache made by createCache, not ${describe(cache)}`);
  }

  /** The `name` option. */
  get name(): string {
    return this.#core.settings.name;
  }

  /** How many values are stored, stale ones included. */
  get count(): number {
    return this.#core.count;
  }

  /** The size of the stored values; 0 with no byte limit. */
  get bytes(): number {
    return this.#core.bytes;
  }

  /** The options in force, with their defaults. */
  get options(): Settings<K, V> {
    return this.#core.settings;
  }

  /** Changes options. Lower limits evict at once; a new lifetime holds for later writes. */
  configure(changes: OptionChanges<K, V>): void {
    configure(this.#core, changes);
  }

  /** The fresh value, or `undefined`. It is an access, and never loads on a miss. */
  get(key: K): V | undefined {
    return read(this.#core, key);
  }

  /** As `get`, but a miss throws `CacheMissError`. */
  getOrThrow(key: K): V {
    const value = this.get(key);
    if (value === undefined) throw new CacheMissError(key, this.name);
    return value;
  }

  /** The fresh value, with no side effect. */
  peek(key: K): V | undefined {
    return peek(this.#core, key);
  }

  /** Whether there is a fresh value, with no side effect. */
  has(key: K): boolean {
    return this.peek(key) !== undefined;
  }

  /** The current entry, as a watcher would see it, with no side effect. */
  entry(key: K): Entry<V> {
    return entryOf(find(this.#core, key));
  }

  /** The keys of the fresh entries, with no side effect. */
  keys(filter?: Filter<K, V>): K[] {
    return freshSlots(this.#core, filter).map((slot) => slot.key);
  }

  /** The fresh values, with no side effect. */
  values(filter?: Filter<K, V>): V[] {
    return freshSlots(this.#core, filter).map((slot) => slot.value!);
  }

  /** The fresh entries as `[key, value]` pairs, with no side effect. */
  entries(filter?: Filter<K, V>): [K, V][] {
    return freshSlots(this.#core, filter).map((slot) => [slot.key, slot.value!]);
  }

  /** Writes a value, and says whether it was stored. `undefined` deletes; `null` is a value. */
  set(key: K, value: V | undefined, options?: WriteOptions): boolean {
    return set(this.#core, key, value, options);
  }

  /** As `set` if there is no fresh value; otherwise false. */
  add(key: K, value: V, options?: WriteOptions): boolean {
    return set(this.#core, key, value, options, true);
  }

  /** Stores and returns `fn(current)`. A stale value that is still held is given, and stays stale. */
  update<R extends V | undefined = V>(key: K, fn: (current: V | undefined) => R): R {
    return transact(() => update(locate(this.#core, key), fn));
  }

  /** As `get`, but a miss stores and returns `fn(key)`. */
  getOrCompute(key: K, fn: (key: K) => V): V {
    let value = this.get(key);
    if (value === undefined) this.set(key, (value = fn(key)));
    return value;
  }

  /** Removes a key, and says whether it had a fresh value. */
  delete(key: K): boolean {
    return this.take(key) !== undefined;
  }

  /** Removes a key, and returns its fresh value. */
  take(key: K): V | undefined {
    return transact(() => deleteSlot(locate(this.#core, key)));
  }

  /** Removes the entries that match, and says how many. */
  deleteAll(filter: Filter<K, V>): number {
    return removeAll(this.#core, 'delete', filter);
  }

  /** Removes everything, and says how many values. Nothing begun before can bring them back. */
  clear(): number {
    return clear(this.#core);
  }

  /** Expires a key's value now, without asking the delegate. A watched key reloads. */
  invalidate(key: K): void {
    transact(() => invalidateSlot(locate(this.#core, key)));
  }

  /** Invalidates the entries that match, or all, and says how many. */
  invalidateAll(filter: Filter<K, V> = {}): number {
    return removeAll(this.#core, 'invalidate', filter);
  }

  /** Removes expired unwatched entries, without asking the delegate, and says how many. */
  purge(): number {
    return transact(() => purge(this.#core, Date.now()));
  }

  /** Purges, then evicts down to these figures, once. `bytes` counts only with a byte limit. */
  shrink(limits: { entries?: number; bytes?: number } = {}): void {
    checkOptions(this.name, limits, SHRINK_RULES);
    transact(() => {
      this.purge();
      evict(this.#core, Date.now(), undefined, limits.entries, limits.bytes);
    });
  }

  /** Runs `fn` and returns its result. Each watcher hears once, afterwards. */
  batch<T>(fn: () => T): T {
    return transact(fn);
  }

  /** A promise of the fresh value, loaded if need be. All who ask for one key share one load. */
  getOrLoad(key: K, options?: LoadOptions<K, V>): Promise<V> {
    return readOrLoad(this.#core, key, false, options);
  }

  /** Starts a new load in place of any in flight. The promise of its value is safe to ignore. */
  refresh(key: K): Promise<V> {
    const result = readOrLoad(this.#core, key, true);
    result.catch(ignore);
    return result;
  }

  /** As `getOrLoad`, but it resolves to nothing and never rejects. */
  prefetch(key: K): Promise<void> {
    return this.getOrLoad(key).then(ignore, ignore);
  }

  /** The current entry on subscription, then each change. It loads a missing key; it never errors. */
  watch(key: K, options?: WatchOptions): Observable<Entry<V>> {
    return watch(this.#core, key, options);
  }

  /** The distinct values of a key. It errors only if loading fails for good before it has one. */
  watchValue(key: K, options?: WatchOptions): Observable<V> {
    return watchValue(this.#core, key, options);
  }

  /** A snapshot of the figures. */
  stats(): CacheStats {
    const { counters } = this.#core;
    return { ...counters, hitRate: counters.hits / (counters.hits + counters.misses || 1) };
  }

  /** Aborts loads, stops timers, completes streams, drops the values and leaves the scope. */
  dispose(): void {
    dispose(this.#core);
  }

  /** @internal Declared through `Cache`, which does not need the newest `lib`. */
  [Symbol.dispose ?? Symbol.for('Symbol.dispose')](): void {
    this.dispose();
  }
}

/** The state behind a cache. Throws a `TypeError` for anything that is not one. */
export const coreOf: <K, V>(cache: Cache<K, V>) => Core<K, V> = CacheHandle.coreOf;
