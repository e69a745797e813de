import type { Cache, Counters } from '../api/cache.js';
import type { CacheEvent } from '../api/events.js';
import type { Settings } from '../api/options.js';
import type { Failure, Scope, ScopeEvent } from '../api/scope.js';
import { about } from '../errors.js';
import type { Plan } from '../machine/plan.js';
import { Subject, type Subscription } from '../rxjs.js';
import type { Activity } from './activity.js';
import type { Addon } from './addon.js';
import { itemsOf, type Chain } from './chain.js';
import { isWorker } from './host.js';
import type { Load } from './load.js';
import { Slot } from './slot.js';
import { addRow, Table } from './table.js';

/** How an optional function follows a whole scope. It runs inside the change, and must not throw. */
export interface Monitor {
  /** A key that has, or has just had, an activity is at rest. */
  reviewed?(slot: Slot): void;
  /** A load has failed for good. */
  loadFailed?(slot: Slot, error: unknown): void;
  /** So has something outside any cache. */
  failed?(failure: Failure): void;
  /** The whole scope was cleared. */
  cleared?(): void;
  /** The scope was disposed. Unlike the others, it runs after the change. */
  disposed?(): void;
}

/** What the caches of one scope share. */
export interface Home {
  readonly scope: Scope;
  readonly events: Subject<ScopeEvent>;
  /** Oldest first. A private scope also holds its caches strongly. */
  readonly members: Set<WeakRef<Core>>;
  /** Told of each cache that joins. */
  readonly greeters: Set<(core: Core) => void>;
  /** Told of its caches' doings. */
  readonly monitors: Set<Monitor>;
  /** How often the scope was cleared, and when it last was. */
  clears: number;
  clearedAt: number;
}

/** All that the timer knows of its cache: it keeps the cache alive only while someone listens. */
export interface Anchor<K, V> {
  readonly weak: WeakRef<Core<K, V>>;
  strong?: Core<K, V>;
}

/** A step of the wall clock up to this size, in milliseconds, is let pass. */
export const CLOCK_SLACK = 1000;

/** How far the wall clock is ahead of one that cannot be set. */
export function clockOffset(now: number): number {
  // In a Worker that one jumps from zero to the wall clock's time, at the first request.
  return isWorker ? 0 : Math.round(now - (globalThis.performance?.now() ?? 0));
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

  /** When the wall clock was last checked, and how far it was then from a steady one. */
  checkedAt = Date.now();
  clockOffset = clockOffset(this.checkedAt);
  /** Zero on the cache's own clock. It moves if the wall clock is set back, so that one goes on. */
  bornAt = this.checkedAt - 2 * CLOCK_SLACK;
  /** Ticks as watchers, callers, loads and invalidations come, to tell which came first. */
  epoch = 0;
  table = new Table<K, V>();
  /** The roots of the trie: one for array keys, one for all others. */
  arrays: Slot<K, V> = addRow(new Slot(this));
  others: Slot<K, V> = addRow(new Slot(this));
  tagged = new Map<string, Set<Slot<K, V>>>();
  /** When edited values are due a reload, on the cache's own clock. */
  reloadTimes?: Map<Slot<K, V>, number>;
  /** Slots whose key came from outside, and gives way to the first equal key a caller passes. */
  borrowedKeys?: WeakSet<Slot<K, V>>;
  count = 0;
  bytes = 0;

  /** The deadline queue: a binary heap, with its times in an array of their own. */
  queue: Slot<K, V>[] = [];
  queueTimes: number[] = [];
  timer?: ReturnType<typeof setTimeout>;
  timerAt = Infinity;
  /** Workers with a compatibility date before May 2025 have no `WeakRef`. */
  anchor: Anchor<K, V> = {
    weak: globalThis.WeakRef ? new WeakRef(this) : ({ deref: () => this } as never),
  };

  activities: Chain<Activity<K, V>> = {};
  /** Every load under way, those whose result is no longer wanted too. */
  loads: Chain<Load<K, V>> = {};
  /** The keys whose plan is `failed`. */
  failed = new Set<Slot<K, V>>();
  /** The plans of keys that lost their activity with a wait still to respect, by identity. */
  paces = new Map<unknown, Plan>();
  pacesSweptAt = 0;
  /** The page is followed only while there are watchers. */
  watcherCount = 0;
  page?: Subscription;
  visible = true;
  online = true;
  /** `online` is true only because a load has succeeded. */
  isOnlineByProof = false;
  refreshedAllAt = -Infinity;

  events = new Subject<CacheEvent<K, V>>();
  addons: Addon<K, V>[] = [];
  clearedAt = -Infinity;
  /** The `epoch` of the last clear. */
  clearedIn = 0;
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
