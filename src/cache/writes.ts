import type { WriteOptions } from '../api/options.js';
import { catchUp, catchUpAsking } from '../expiry/ageing.js';
import { timeUntil } from '../expiry/policy.js';
import { draftOf, fits, freshPhase, store, tagsFor, timeLeftFor } from '../expiry/storing.js';
import { overtakeLoad } from '../loading/flight.js';
import { drive } from '../loading/start.js';
import type { Core } from '../state/core.js';
import { STALE, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh, isShown } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { expire, fill, type Draft } from '../store/entries.js';
import { locate } from '../store/trie.js';
import { recycleOldest } from './recycle.js';
import { deleteSlot } from './removals.js';
import { checkOptions, WRITE_RULES } from './validation.js';

/** `set`, or with `ifAbsent`, `add`. */
export function set<K, V>(
  core: Core<K, V>,
  key: K,
  value: V | undefined,
  options?: WriteOptions,
  ifAbsent?: boolean,
): boolean {
  if (options !== undefined) checkOptions(core.settings.name, options, WRITE_RULES, 'until');
  else if (value !== undefined && recycleOldest(core, key, value)) return true;
  return transact(() => {
    const slot = locate(core, key);
    if (ifAbsent) {
      catchUpAsking(slot, Date.now());
      if (isFresh(slot, Date.now())) return false;
    }
    return write(slot, value, options);
  });
}

/** Writes a value. One that cannot be stored deletes the old one. True if it was stored. */
export function write<K, V>(
  slot: Slot<K, V>,
  value: V | undefined,
  options?: WriteOptions,
  oldTags?: readonly string[],
): boolean {
  const { core } = slot;
  if (value !== undefined && core.open) {
    const now = Date.now();
    const isUpdate = isFresh(slot, now);
    const given = options && givenTime(options, now);
    const tags = options?.tags?.slice() ?? tagsFor(slot, value, oldTags);
    const draft = draftOf(slot, value, tags, given ?? timeLeftFor(slot, value, isUpdate), now);
    const isExpired = now >= draft.expiresAt;
    // An update that the policy gives no time is stored, and then expires.
    if (fits(core, draft) && (!isExpired || (isUpdate && given === undefined))) {
      catchUp(slot, now);
      store(slot, draft, freshPhase(slot, draft), 'write', now);
      if (isExpired && slot.phase < STALE) expire(slot, 'expire', now);
      if (slot.activity) overtakeLoad(slot, value);
      return true;
    }
  }
  deleteSlot(slot);
  return false;
}

function givenTime({ lifetime, until }: WriteOptions, now: number): number | undefined {
  if (until !== undefined) return timeUntil(until, now);
  return lifetime === 0 ? Infinity : lifetime;
}

/** `update`. The entry keeps its tags, unless the `tags` option works out new ones. */
export function update<K, V, R extends V | undefined>(
  slot: Slot<K, V>,
  fn: (current: V | undefined) => R,
): R {
  catchUpAsking(slot, Date.now());
  const now = Date.now();
  const isHeld = isShown(slot, now);
  const value = fn(isHeld ? slot.value : undefined);
  for (const addon of slot.core.addons) addon.updating?.(slot, fn);
  // Asked again, as `fn` may have changed the key. What is made from stale data is stale.
  const isStale = isHeld && slot.phase >= STALE && isShown(slot, now);
  if (isStale && value !== undefined) {
    rewriteStale(slot, draftOf(slot, value, tagsFor(slot, value, slot.tags), undefined, now), now);
  } else write(slot, value, undefined, slot.tags);
  return value;
}

/** Puts a value in as stale. A load in flight began before this change, so it starts again. */
export function rewriteStale<K, V>(slot: Slot<K, V>, draft: Draft<V>, now: number): void {
  if (slot.phase === UNSTORED) fill(slot, draft, UNSTORED, now);
  else if (fits(slot.core, draft)) store(slot, draft, STALE, 'write', now);
  else return void deleteSlot(slot);
  drive(slot, { type: 'edited' });
}
