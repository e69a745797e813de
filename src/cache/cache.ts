import type { Observable } from 'rxjs';
import type { Cache, CacheCalls, CacheStats } from '../api/cache.js';
import type { Entry } from '../api/entry.js';
import type { CacheEvent, EventOf } from '../api/events.js';
import type { Filter } from '../api/filter.js';
import type {
  CacheOptions,
  ClearOptions,
  LoadOptions,
  OptionChanges,
  Settings,
  WatchOptions,
  WriteOptions,
} from '../api/options.js';
import { CacheMissError, describe } from '../errors.js';
import { tick } from '../expiry/ageing.js';
import { evict, purge } from '../expiry/eviction.js';
import { Core, type Home } from '../state/core.js';
import { transact } from '../state/transaction.js';
import { find, locate } from '../store/trie.js';
import { entryOf } from '../streams/entry.js';
import { eventStream } from '../streams/events.js';
import { adopt, configure, defaultsFor, merged } from './configure.js';
import { update } from './edits.js';
import { watch, watchValue } from './key-streams.js';
import { freshSlots, peek, read, readOrLoad } from './reads.js';
import { clear, deleteSlot, dispose, invalidateSlot, removeAll } from './removals.js';
import { review } from './review.js';
import { checkOptions, SHRINK_RULES } from './validation.js';
import { set } from './writes.js';

/** Not a private field, which cannot be read through a proxy. */
const CORE = Symbol();

const ignore = (): void => {};

/** What users hold. Each method hands over to the function that does the work on the `Core`. */
export class CacheHandle<K, V> implements CacheCalls<K, V> {
  readonly [CORE]: Core<K, V>;
  /** Tells Vue not to wrap a cache, and all that it holds, in proxies. */
  readonly __v_skip = true;
  readonly events$: Observable<CacheEvent<K, V>>;
  readonly expirations$: Observable<EventOf<K, V, 'expire'>>;
  readonly evictions$: Observable<EventOf<K, V, 'evict'>>;
  readonly refreshes$: Observable<EventOf<K, V, 'refresh'>>;

  constructor(options: CacheOptions<K, V>, home: Home, origin?: Cache<K, V>) {
    const cache = this as CacheCalls<K, V> as Cache<K, V>;
    const defaults = origin ? coreOf(origin).defaults : defaultsFor(options);
    const core = new Core(cache, home, defaults, review, tick, origin);
    adopt(core, merged(core, options));
    this[CORE] = core;
    this.events$ = eventStream(core);
    this.expirations$ = eventStream(core, 'expire');
    this.evictions$ = eventStream(core, 'evict');
    this.refreshes$ = eventStream(core, 'refresh');
  }

  get name(): string {
    return this[CORE].settings.name;
  }

  get count(): number {
    return this[CORE].count;
  }

  get bytes(): number {
    return this[CORE].bytes;
  }

  get options(): Settings<K, V> {
    return this[CORE].settings;
  }

  configure(changes: OptionChanges<K, V>): void {
    configure(this[CORE], changes);
  }

  get(key: K): V | undefined {
    return read(this[CORE], key);
  }

  getOrThrow(key: K): V {
    const value = this.get(key);
    if (value === undefined) throw new CacheMissError(key, this.name);
    return value;
  }

  peek(key: K): V | undefined {
    return peek(this[CORE], key);
  }

  has(key: K): boolean {
    return this.peek(key) !== undefined;
  }

  entry(key: K): Entry<V> {
    return entryOf(find(this[CORE], key));
  }

  keys(filter?: Filter<K, V>): K[] {
    return freshSlots(this[CORE], filter).map((slot) => slot.key);
  }

  values(filter?: Filter<K, V>): V[] {
    return freshSlots(this[CORE], filter).map((slot) => slot.value!);
  }

  entries(filter?: Filter<K, V>): [K, V][] {
    return freshSlots(this[CORE], filter).map((slot) => [slot.key, slot.value!]);
  }

  set(key: K, value: V | undefined, options?: WriteOptions): boolean {
    return set(this[CORE], key, value, options);
  }

  add(key: K, value: V, options?: WriteOptions): boolean {
    return set(this[CORE], key, value, options, true);
  }

  update<R extends V | undefined = V>(key: K, fn: (current: V | undefined) => R): R {
    return transact(() => update(locate(this[CORE], key), fn));
  }

  getOrCompute(key: K, fn: (key: K) => V): V {
    let value = this.get(key);
    if (value === undefined) this.set(key, (value = fn(key)));
    return value;
  }

  delete(key: K): boolean {
    return this.take(key) !== undefined;
  }

  take(key: K): V | undefined {
    return transact(() => deleteSlot(locate(this[CORE], key)));
  }

  deleteAll(filter: Filter<K, V>): number {
    return removeAll(this[CORE], 'delete', filter);
  }

  clear(options?: ClearOptions): number {
    return clear(this[CORE], options);
  }

  invalidate(key: K): void {
    transact(() => invalidateSlot(locate(this[CORE], key)));
  }

  invalidateAll(filter: Filter<K, V> = {}): number {
    return removeAll(this[CORE], 'invalidate', filter);
  }

  purge(): number {
    return transact(() => purge(this[CORE], Date.now()));
  }

  shrink(limits: { entries?: number; bytes?: number } = {}): void {
    checkOptions(this.name, limits, SHRINK_RULES);
    transact(() => {
      this.purge();
      evict(this[CORE], Date.now(), undefined, limits.entries, limits.bytes);
    });
  }

  batch<T>(fn: () => T): T {
    return transact(fn);
  }

  getOrLoad(key: K, options?: LoadOptions<K, V>): Promise<V> {
    return readOrLoad(this[CORE], key, false, options);
  }

  refresh(key: K): Promise<V> {
    const result = readOrLoad(this[CORE], key, true);
    result.catch(ignore);
    return result;
  }

  prefetch(key: K): Promise<void> {
    return this.getOrLoad(key).then(ignore, ignore);
  }

  watch(key: K, options?: WatchOptions<V>): Observable<Entry<V>> {
    return watch(this[CORE], key, options);
  }

  watchValue(key: K, options?: WatchOptions<V>): Observable<V> {
    return watchValue(this[CORE], key, options);
  }

  stats(): CacheStats {
    const { counters } = this[CORE];
    return { ...counters, hitRate: counters.hits / (counters.hits + counters.misses || 1) };
  }

  dispose(): void {
    dispose(this[CORE]);
  }

  [Symbol.dispose ?? Symbol.for('Symbol.dispose')](): void {
    this.dispose();
  }
}

/** The state behind a cache. Throws a `TypeError` for anything that is not one. */
export function coreOf<K, V>(cache: Cache<K, V>): Core<K, V> {
  if (cache instanceof CacheHandle) return cache[CORE];
  throw new TypeError(`Expected a cache made by createCache, not ${describe(cache)}`);
}
