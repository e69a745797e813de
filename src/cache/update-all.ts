import type { Cache } from '../api/cache.js';
import type { Filter } from '../api/filter.js';
import { describe } from '../errors.js';
import { message } from '../state/core.js';
import { isShown } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { partsOf, select } from '../store/select.js';
import { coreOf } from './cache.js';
import { update } from './edits.js';

/**
 * Edits every held value that matches, stale ones too, in one step, and says how many changed. A
 * value that `edit` returns as it was is untouched. If `edit` throws, none changes.
 */
export function updateAll<K, V>(
  cache: Cache<K, V>,
  filter: NoInfer<Filter<K, V>>,
  edit: (value: NoInfer<V>, key: NoInfer<K>) => NoInfer<V>,
): number {
  const core = coreOf(cache);
  const parts = partsOf(core, filter);
  if (typeof edit !== 'function') {
    throw new TypeError(message(core, `updateAll needs a function, not ${describe(edit)}`));
  }
  return transact(() => {
    const now = Date.now();
    const changes = select(core, parts, (slot) => isShown(slot, now))
      .map((slot) => ({ slot, before: slot.value! }))
      .map(({ slot, before }) => ({ slot, before, after: edit(before, slot.key) }))
      .filter(({ before, after }) => !Object.is(before, after));
    let changed = 0;
    for (const { slot, before, after } of changes) {
      // One that an earlier edit has pushed out of the cache is not brought back.
      if (!isShown(slot, Date.now())) continue;
      changed++;
      const { key } = slot;
      update(slot, (value) =>
        Object.is(value, before) ? after : value === undefined ? value : edit(value, key),
      );
    }
    return changed;
  });
}
