import type { Filter } from '../api/filter.js';
import type { LoadOptions } from '../api/options.js';
import { catchUpAsking, slide } from '../expiry/ageing.js';
import { reasonOf, request } from '../loading/request.js';
import { refreshAtHalfLife, reloadBehind } from '../loading/start.js';
import type { Core } from '../state/core.js';
import { FRESH, type Slot } from '../state/slot.js';
import { halfLifeOf, isFresh, isLive, isShown, showsStale } from '../state/standing.js';
import { RECENT } from '../state/table.js';
import { transact, transactRead } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { promote, relink } from '../store/recency.js';
import { partsOf, select } from '../store/select.js';
import { find, locate, rowOf } from '../store/trie.js';
import { checkOptions, LOAD_RULES } from './validation.js';

/** `get`. A plain hit or miss allocates nothing and opens no transaction. */
export function read<K, V>(core: Core<K, V>, key: K): V | undefined {
  const row = rowOf(core, key);
  const { table } = core;
  const value = table.values[row];
  if (value === undefined) {
    core.counters.misses++;
    return undefined;
  }
  const until = table.plainUntil[row]!;
  if (core.plainReads && (until === Infinity || Date.now() < until)) {
    core.counters.hits++;
    relink(table, row);
    return value;
  }
  return readAged(core, key);
}

function readAged<K, V>(core: Core<K, V>, key: K): V | undefined {
  return transactRead(() => {
    const slot = locate(core, key);
    if (!access(slot, readClock(core), true)) return undefined;
    const { value } = slot;
    slide(slot, Date.now());
    return value;
  });
}

/**
 * All of an access but the policy's part: the delegate, the half-life, recency and the figures.
 * True on a hit. `mayLoad` is false for a watcher that must not cause a load.
 */
export function access<K, V>(
  slot: Slot<K, V>,
  now: number,
  byRead: boolean,
  mayLoad = true,
): boolean {
  const { core } = slot;
  if (core.open) catchUpAsking(slot, now);
  const isPastHalf = slot.phase === FRESH && now > halfLifeOf(slot) && !isLive(slot);
  if (isPastHalf && isFresh(slot, now) && (mayLoad || !core.settings.load)) {
    refreshAtHalfLife(slot, now, byRead);
  }
  const isHit = isFresh(slot, now);
  core.counters[isHit ? 'hits' : 'misses']++;
  if (isHit) promote(slot, RECENT);
  return isHit;
}

/** The fresh value, with no side effect. */
export function peek<K, V>(core: Core<K, V>, key: K): V | undefined {
  const slot = find(core, key);
  return slot && isFresh(slot, Date.now()) ? slot.value : undefined;
}

/** The fresh slots that match a filter, with no side effect. */
export function freshSlots<K, V>(core: Core<K, V>, filter: Filter<K, V> = {}): Slot<K, V>[] {
  const now = Date.now();
  return select(core, partsOf(core, filter), (slot) => isFresh(slot, now));
}

/** `getOrLoad`, or with `anew`, `refresh`. */
export function readOrLoad<K, V>(
  core: Core<K, V>,
  key: K,
  anew: boolean,
  options?: LoadOptions<K, V>,
): Promise<V> {
  return new Promise((resolve, reject) => {
    if (options !== undefined) checkOptions(core.settings.name, options, LOAD_RULES);
    if (options?.signal?.aborted) return reject(reasonOf(options.signal));
    // One transaction, so that no subscriber can write between the miss and the load.
    transact(() => {
      const value = anew ? undefined : read(core, key);
      if (value !== undefined) return resolve(value);
      const slot = locate(core, key);
      if (!options?.acceptStale || !showsStale(core) || !isShown(slot, Date.now())) {
        return request(slot, resolve, reject, anew, options);
      }
      resolve(slot.value!);
      reloadBehind(slot, Date.now(), true, options.load);
    });
  });
}
