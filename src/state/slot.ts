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
 * The place of one key: a node of the key trie and of the deadline queue, with a row in the
 * table. Most slots are idle, so all that concerns loads and watchers is in `activity`.
 */
export class Slot<K = unknown, V = unknown> {
  declare readonly core: Core<K, V>;
  /** The trie node above, until this one is pruned. */
  declare parent: Slot<K, V> | undefined;
  /** What this node is filed under in its parent. */
  declare part: unknown;
  /** The rows of the nodes below. */
  declare children: Map<unknown, number> | undefined;

  declare key: K;
  declare value: V | undefined;
  declare phase: number;
  /** `updatedAt` and `expiresAt`, counted from the cache's birth: small numbers take no box. */
  declare writtenAfter: number;
  declare expiresAfter: number;
  /** The time that was left when the deadline was set; 0 if it never expires. */
  declare lifetime: number;
  declare size: number;
  declare tags: readonly string[] | undefined;

  declare row: number;
  /** The place in the deadline queue, or -1. */
  declare queueIndex: number;
  declare activity: Activity<K, V> | undefined;

  // Fields are only declared above, as setting each twice would slow every insert.
  constructor(core: Core<K, V>, parent?: Slot<K, V>, part?: unknown) {
    // A field that began as a number would box all its values once any cache stored a large one.
    this.expiresAfter = this.lifetime = this.writtenAfter = undefined as never;
    this.activity = this.children = this.tags = this.value = undefined;
    this.phase = EMPTY;
    this.expiresAfter = this.lifetime = this.writtenAfter = this.size = this.row = 0;
    this.queueIndex = -1;
    this.key = undefined as K;
    this.core = core;
    this.parent = parent;
    this.part = part;
  }

  get updatedAt(): number {
    return this.core.bornAt + this.writtenAfter;
  }

  set updatedAt(time: number) {
    this.writtenAfter = time - this.core.bornAt;
  }

  get expiresAt(): number {
    return this.core.bornAt + this.expiresAfter;
  }

  set expiresAt(time: number) {
    // Two stores, so that all endless deadlines share one box.
    if (time === Infinity) this.expiresAfter = Infinity;
    else this.expiresAfter = time - this.core.bornAt;
  }
}
