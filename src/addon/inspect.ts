import type { Cache } from '../api/cache.js';
import type { Entry } from '../api/entry.js';
import { coreOf } from '../cache/cache.js';
import { EMPTY, UNSTORED, type Slot } from '../state/slot.js';
import { isLive } from '../state/standing.js';
import { allSlots } from '../store/trie.js';
import { entryOf } from '../streams/entry.js';

// What the inspector may see. The public calls list only fresh entries, and hide watchers.

declare const brand: unique symbol;

/** The place of one key in one cache. */
export interface Place {
  readonly [brand]: true;
}

/** One key at one moment. */
export interface Inspected {
  readonly cache: Cache;
  readonly key: unknown;
  readonly entry: Entry<unknown>;
  /** The confirmed value, even if it is not shown. */
  readonly value: unknown;
  readonly tags: readonly string[] | undefined;
  readonly watchers: number;
  /** A live source feeds it. */
  readonly isLive: boolean;
  /** In bytes, if the cache has measured it. */
  readonly size: number | undefined;
  readonly updatedAt: number;
  readonly expiresAt: number;
  readonly lifetime: number;
}

/** Every key that has a value, a watcher or a load. */
export function placesOf(cache: Cache): Place[] {
  return allSlots(coreOf(cache)) as never;
}

/** What is at a place, unless its key has gone. It changes nothing. */
export function inspect(place: Place): Inspected | undefined {
  const slot = place as never as Slot;
  const { core, key, value, tags, phase, activity, updatedAt, expiresAt, lifetime } = slot;
  if (phase === EMPTY && !activity) return undefined;
  return {
    cache: core.cache,
    key,
    entry: entryOf(slot),
    value,
    tags,
    watchers: activity?.watchers ?? 0,
    isLive: isLive(slot),
    size: core.sized && phase < UNSTORED ? slot.size : undefined,
    updatedAt,
    expiresAt,
    lifetime,
  };
}
