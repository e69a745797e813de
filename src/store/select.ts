import type { Filter, FilterParts } from '../api/filter.js';
import { describe } from '../errors.js';
import { fingerprint } from '../keys/fingerprint.js';
import { isPlain } from '../keys/kinds.js';
import { message, type Core } from '../state/core.js';
import { EMPTY, type Slot } from '../state/slot.js';
import { allSlots, find, slotsBelow } from './trie.js';

/** Whether a value is a list of tags. */
export function isTagList(tags: unknown): tags is readonly string[] {
  return Array.isArray(tags) && tags.every((tag) => typeof tag === 'string');
}

/** Checks a filter, and gives its parts. */
export function partsOf<K, V>(core: Core<K, V>, filter: Filter<K, V>): FilterParts<K, V> {
  if (typeof filter === 'function') return { where: filter };
  if (filter && typeof filter === 'object' && isPlain(filter)) {
    const { prefix, tags, where, ...unknown }: FilterParts<K, V> = filter;
    const isSound =
      (prefix === undefined || Array.isArray(prefix)) &&
      (tags === undefined || isTagList(tags)) &&
      (where === undefined || typeof where === 'function');
    if (isSound && !Object.keys(unknown).length) return { prefix, tags: tags?.slice(), where };
  }
  throw new TypeError(
    message(core, `a filter is a function or { prefix, tags, where }, not ${describe(filter)}`),
  );
}

/** Whether a value, with its tags, passes the parts of a filter that depend on it. */
export function accepts<K, V>(
  { tags, where }: FilterParts<K, V>,
  key: K,
  held: { value: V | undefined; tags: readonly string[] | undefined },
): boolean {
  if (tags && !tags.some((tag) => held.tags?.includes(tag))) return false;
  return !where || where(key, held.value!);
}

/** Whether a key begins with a prefix. A part with no fingerprint is equal only to itself. */
export function startsWith(key: unknown, prefix: readonly unknown[] | undefined): boolean {
  if (!prefix) return true;
  try {
    return (
      Array.isArray(key) &&
      prefix.length <= key.length &&
      prefix.every((part, at) => part === key[at] || fingerprint(part) === fingerprint(key[at]))
    );
  } catch {
    return false;
  }
}

/**
 * The slots that match, of those that pass `isWanted`. A slot with no value can match a prefix,
 * but not `tags` or `where`.
 */
export function select<K, V>(
  core: Core<K, V>,
  filter: FilterParts<K, V>,
  isWanted?: (slot: Slot<K, V>) => boolean,
): Slot<K, V>[] {
  return candidates(core, filter).filter(
    (slot) =>
      (!isWanted || isWanted(slot)) &&
      (slot.phase === EMPTY ? !filter.tags && !filter.where : accepts(filter, slot.key, slot)),
  );
}

function candidates<K, V>(core: Core<K, V>, { prefix, tags }: FilterParts<K, V>): Slot<K, V>[] {
  // Under `hash` the trie knows nothing of the parts of keys.
  if (prefix && !core.settings.hash) {
    const node = find(core, prefix as K);
    if (!node) return [];
    if (!tags) return slotsBelow(node);
  }
  const slots = tags
    ? [...new Set(tags.flatMap((tag) => [...(core.tagged.get(tag) ?? [])]))]
    : allSlots(core);
  return slots.filter((slot) => startsWith(slot.key, prefix));
}
