import type { Activity } from './activity.js';
import type { Core } from './core.js';

// A value moves down this list. The order matters: code asks "before STALE?" or "before UNSTORED?".

/** Stored, and its half-life has not been announced. */
export const FRESH = 0;
/** Stored, and its half-life has been announced. */
export const HALF_SPENT = 1;
/** Stored, but reloading barely moved the deadline, so the next reload waits for expiry. */
export const RUNNING_OUT = 2;
/** Stored and counted, but expired or invalidated. */
export const STALE = 3;
/** Loaded but not fit to store. Shown to watchers, not counted, and gone when they are. */
export const UNSTORED = 4;
/** No value. */
export const EMPTY = 5;

/**
 * The place of one key: a node of the key trie, of a recency list and of the deadline queue at
 * once. Most slots are idle, so all that concerns loads and watchers is in `activity`.
 */
export class Slot<K = unknown, V = unknown> {
  declare readonly core: Core<K, V>;
  /** The trie node above, until this one is pruned. */
  declare parent: Slot<K, V> | undefined;
  /** What this node is filed under in its parent. */
  declare readonly part: unknown;
  declare children: Map<unknown, Slot<K, V>> | undefined;

  declare key: K;
  declare value: V | undefined;
  declare phase: number;
  declare updatedAt: number;
  declare expiresAt: number;
  /** The time that was left when the deadline was set; 0 if it never expires. */
  declare lifetime: number;
  declare size: number;
  declare tags: readonly string[] | undefined;

  /** Neighbours in a recency list. A pinned or empty slot is in none. */
  declare older: Slot<K, V> | undefined;
  declare newer: Slot<K, V> | undefined;
  /** The place in the deadline queue, or -1. */
  declare queueIndex: number;
  declare activity: Activity<K, V> | undefined;

  // Fields are declared above and set here: initialising each twice would slow every insert.
  constructor(core: Core<K, V>, parent?: Slot<K, V>, part?: unknown) {
    this.core = core;
    this.parent = parent;
    this.part = part;
    this.children = this.value = this.tags = this.older = this.newer = this.activity = undefined;
    this.key = undefined as K;
    this.phase = EMPTY;
    this.updatedAt = this.expiresAt = this.lifetime = this.size = 0;
    this.queueIndex = -1;
  }
}
