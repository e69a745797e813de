import type { FilterParts } from '../api/filter.js';
import type { Load } from './load.js';
import type { Slot } from './slot.js';

/** Why a stored value went. `drop` is the silent end of a stale one. */
export type Removal = 'delete' | 'invalidate' | 'expire' | 'evict' | 'drop';

/** What happened at a key. `deadline` is an access or the delegate moving it. */
export type Change = Removal | 'write' | 'edit' | 'load' | 'deadline';

/**
 * How persistence and sharing follow a cache. Every method runs inside the transaction that
 * makes the change, so it must not throw, and should only take note of what to do later.
 */
export interface Addon<K = unknown, V = unknown> {
  /**
   * The slot has just changed. `delete` and `invalidate` are told even if the key had no value,
   * and `load` even if the result could not be stored.
   */
  changed?(slot: Slot<K, V>, change: Change): void;
  /** `update` is about to write `fn` of the current value. */
  updating?(slot: Slot<K, V>, fn: (current: V | undefined) => V | undefined): void;
  /** A bulk call is about to change `slots`, each of which is then told to `changed`. */
  bulk?(change: 'delete' | 'invalidate', filter: FilterParts<K, V>, slots: Slot<K, V>[]): void;
  /** The cache was cleared. Its keys are not told one by one. */
  cleared?(reload: boolean): void;
  /** Stands before each call of a loader, which runs on `proceed` unless the load has ended. */
  gate?(load: Load<K, V>, proceed: () => void): void;
  /** The load failed, was aborted or has given its last value. */
  loadEnded?(load: Load<K, V>): void;
  /** Requests of its own that are under way, for `whenSettled`. */
  underWay?(): Promise<unknown>[];
  disposed?(): void;
}
