import { describe } from '../errors.js';
import { message, type Core } from '../state/core.js';
import { FRESH, HALF_SPENT, STALE, UNSTORED, type Slot } from '../state/slot.js';
import { halfLifeOf } from '../state/standing.js';
import { announce, fill, type Draft } from '../store/entries.js';
import { isTagList } from '../store/select.js';
import { emitter } from '../streams/events.js';
import { evict } from './eviction.js';
import { askPolicy } from './policy.js';

// Storing takes two steps. Drafting runs all the user code (`sizeOf`, `tags`, the policy) and
// changes nothing, so it may throw or call back in. Storing the draft runs none, and cannot fail.

/** The size of a value by `sizeOf`, which must be a finite number ≥ 0; 0 with no byte limit. */
export function measure<K, V>({ core, key }: Slot<K, V>, value: V): number {
  if (!core.sized) return 0;
  const size = core.settings.sizeOf(value, key);
  if (Number.isFinite(size) && size >= 0) return size;
  const Fault = typeof size === 'number' ? RangeError : TypeError;
  throw new Fault(
    message(core, `sizeOf gave ${describe(size)} for key ${describe(key)}, not a size in bytes`),
  );
}

/** The tags of a value by the `tags` option, or else `fallback`. */
export function tagsFor<K, V>(
  { core, key }: Slot<K, V>,
  value: V,
  fallback?: readonly string[],
): readonly string[] | undefined {
  if (!core.settings.tags) return fallback;
  const tags = core.settings.tags(value, key) ?? [];
  if (isTagList(tags)) return tags.slice();
  throw new TypeError(message(core, `tags must return an array of strings, not ${describe(tags)}`));
}

/** The time that a new value has by `expiry` or `lifetime`; `undefined` keeps the deadline. */
export function timeLeftFor<K, V>(
  slot: Slot<K, V>,
  value: V,
  isUpdate: boolean,
): number | undefined {
  const { expiry, lifetime } = slot.core.settings;
  if (!expiry) return lifetime || Infinity;
  return isUpdate ? askPolicy(slot, 'onUpdate', value) : (askPolicy(slot, 'onCreate', value) ?? 0);
}

/** Drafts a value that has `left` milliseconds, or, with `undefined`, the slot's deadline. */
export function draftOf<K, V>(
  slot: Slot<K, V>,
  value: V,
  tags: readonly string[] | undefined,
  left: number | undefined,
  now: number,
): Draft<V> {
  return {
    value,
    tags,
    updatedAt: now,
    expiresAt: left === undefined ? slot.expiresAt : left > 0 ? now + left : now,
    lifetime: left === undefined ? slot.lifetime : left > 0 && left < Infinity ? left : 0,
    size: measure(slot, value),
  };
}

/** Whether the cache takes a value of this size at all. */
export function fits<K, V>(core: Core<K, V>, draft: Draft<V>): boolean {
  return core.open && draft.size <= core.entryByteLimit;
}

/** The phase of a fresh draft. A half-life is announced only once per deadline. */
export function freshPhase<K, V>(slot: Slot<K, V>, draft: Draft<V>): number {
  const { phase, expiresAt, lifetime } = slot;
  // If an edit had moved the deadline, what was announced was the half-life of the value before.
  const isNew = draft.reloadAt === undefined && halfLifeOf(slot) < expiresAt - lifetime / 2;
  return phase < STALE && expiresAt === draft.expiresAt && !isNew ? phase : FRESH;
}

/** The phase of a fresh edit. A half-life whose reload is still in hand is not announced again. */
export function editedPhase<K, V>(slot: Slot<K, V>, draft: Draft<V>): number {
  const isInHand = slot.phase === HALF_SPENT && slot.activity && slot.activity.plan.kind !== 'idle';
  return isInHand ? HALF_SPENT : freshPhase(slot, draft);
}

/** Stores a draft that fits, and evicts what no longer does. */
export function store<K, V>(
  slot: Slot<K, V>,
  draft: Draft<V>,
  phase: number,
  change: 'write' | 'edit' | 'load',
  now: number,
): void {
  const { core } = slot;
  emitter(core)?.({
    type: 'set',
    key: slot.key,
    value: draft.value,
    previous: slot.phase < UNSTORED ? slot.value : undefined,
    expiresAt: draft.expiresAt,
  });
  fill(slot, draft, phase, now);
  announce(slot, change);
  evict(core, now, slot);
}
