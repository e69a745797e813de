import type { WriteOptions } from '../api/options.js';
import { catchUp, catchUpAsking } from '../expiry/ageing.js';
import { timeUntil } from '../expiry/policy.js';
import {
  draftOf,
  editedPhase,
  fits,
  freshPhase,
  store,
  tagsFor,
  timeLeftFor,
} from '../expiry/storing.js';
import { overtakeLoad } from '../loading/races.js';
import type { Core } from '../state/core.js';
import { RUNNING_OUT, STALE, type Slot } from '../state/slot.js';
import { halfLifeOf, isFresh } from '../state/standing.js';
import { engage, transact } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { expire } from '../store/entries.js';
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

/**
 * Writes a whole value, or with `isEdit`, an edit of the fresh one. One that cannot be stored
 * deletes the old one. True if it was stored.
 */
export function write<K, V>(
  slot: Slot<K, V>,
  value: V | undefined,
  options?: WriteOptions,
  oldTags?: readonly string[],
  isEdit?: boolean,
): boolean {
  const { core } = slot;
  if (value !== undefined && core.open) {
    const now = readClock(core);
    const isUpdate = isFresh(slot, now);
    const given = options && givenTime(options, now);
    const tags = options?.tags?.slice() ?? tagsFor(slot, value, oldTags);
    const draft = draftOf(slot, value, tags, given ?? timeLeftFor(slot, value, isUpdate), now);
    const isExpired = now >= draft.expiresAt;
    // An update that the policy gives no time is stored, and then expires.
    if (fits(core, draft) && (!isExpired || (isUpdate && given === undefined))) {
      catchUp(slot, now);
      if (isEdit) {
        draft.reloadAt = slot.phase === RUNNING_OUT ? slot.expiresAt : halfLifeOf(slot);
        store(slot, draft, editedPhase(slot, draft), 'edit', now);
      } else store(slot, draft, freshPhase(slot, draft), 'write', now);
      if (isExpired && slot.phase < STALE) expire(slot, 'expire', now);
      // The key may have a pace on record, which a whole value ends.
      if (core.paces.size) engage(slot);
      if (slot.activity && !isEdit) overtakeLoad(slot, value);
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
