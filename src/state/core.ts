import { Subject, type Subscription } from 'rxjs';
import type { Cache, Counters } from '../api/cache.js';
import type { CacheEvent } from '../api/events.js';
import type { Settings } from '../api/options.js';
import type { Scope, ScopeEvent } from '../api/scope.js';
import { about } from '../errors.js';
import type { Activity } from './activity.js';
import type { Addon } from './addon.js';
import { itemsOf, type Chain } from './chain.js';
import type { Load } from './load.js';
import { Slot } from './slot.js';
import { addRow, Table } from './table.js';

/** What the caches of one scope share. */
export interface Home {
  readonly scope: Scope;
  readonly events: Subject<ScopeEvent>;
  /** Oldest first. A private scope also holds its caches strongly. */
  readonly members: Set<WeakRef<Core>>;
  /** Told of each cache that joins. */
  readonly greeters: Set<(core: Core) => void>;
  /** How often the scope was cleared, and when it last was. */
  clears: number;
  clearedAt: number;
}

/** All that the timer knows of its cache: it keeps the cache alive only while someone listens. */
export interface Anchor<K, V> {
  readonly weak: WeakRef<Core<K, V>>;
  strong?: Core<K, V>;
}

/** The state of one cache. The functions of `store`, `expiry`, `loading` and `streams` act on it. */
export class Core<K = unknown, V = unknown> {
  settings!: Settings<K, V>;
  /** The limits in force, with `Infinity` for none. */
  entryLimit = Infinity;
  byteLimit = Infinity;
  entryByteLimit = Infinity;
  /** Whether values are measured. */
  sized = false;
  /** Enabled, and not disposed. */
  open = true;
  /** A hit on a young value needs no user code, and so no transaction. */
  plainReads = true;
  /** No loader, and no user code in a write. */
  plainWrites = true;
  disposed = false;

  readonly bornAt = Date.now();
  table = new Table<K, V>();
  /** The roots of the trie: one for array keys, one for all others. */
  arrays: Slot<K, V> = addRow(new Slot(this));
  others: Slot<K, V> = addRow(new Slot(this));
  tagged = new Map<string, Set<Slot<K, V>>>();
  /** Slots whose key came from outside, and gives way to the first equal key a caller passes. */
  borrowedKeys?: WeakSet<Slot<K, V>>;
  count = 0;
  bytes = 0;

  /** The deadline queue: a binary heap, with its times in an array of their own. */
  queue: Slot<K, V>[] = [];
  queueTimes: number[] = [];
  timer?: ReturnType<typeof setTimeout>;
  timerAt = Infinity;
  anchor: Anchor<K, V> = { weak: new WeakRef(this) };

  activities: Chain<Activity<K, V>> = {};
  /** Every load under way, those whose result is no longer wanted too. */
  loads: Chain<Load<K, V>> = {};
  /** The page is followed only while there are watchers. */
  watcherCount = 0;
  page?: Subscription;
  visible = true;
  online = true;
  refreshedAllAt = -Infinity;

  events = new Subject<CacheEvent<K, V>>();
  addons: Addon<K, V>[] = [];
  clearedAt = -Infinity;
  counters: Counters = {
    hits: 0,
    misses: 0,
    loads: 0,
    loadErrors: 0,
    refreshes: 0,
    evictions: 0,
    expirations: 0,
    clears: 0,
  };

  constructor(
    readonly cache: Cache<K, V>,
    readonly home: Home,
    /** What an option goes back to when it is set to `undefined`. */
    readonly defaults: Settings<K, V>,
    /** Runs for each touched slot at the end of a transaction. */
    readonly review: (slot: Slot<K, V>) => void,
    /** Runs when the timer fires. */
    readonly tick: (core: Core<K, V>) => void,
    /** For a private scope's instance, the cache that it was made from. */
    readonly origin?: Cache<K, V>,
  ) {}
}

/** A snapshot of the slots that have an activity. */
export function activeSlots<K, V>(core: Core<K, V>): Slot<K, V>[] {
  return itemsOf(core.activities).map((activity) => activity.slot);
}

/** An error message that names the cache. */
export function message<K, V>(core: Core<K, V>, text: string): string {
  return about(core.settings.name) + text;
}

/** Call when a watcher or an event subscriber comes or goes. */
export function updateAnchor<K, V>(core: Core<K, V>): void {
  core.anchor.strong = core.watcherCount || core.events.observed ? core : undefined;
}
