import type { Change, Removal } from '../state/addon.js';
import { EMPTY, STALE, UNSTORED, type Slot } from '../state/slot.js';
import { mayStayStale } from '../state/standing.js';
import { EXPIRED, mirror, RECENT } from '../state/table.js';
import { touch } from '../state/transaction.js';
import { emitter } from '../streams/events.js';
import { schedule, unschedule } from './queue.js';
import { promote, unlink } from './recency.js';

/** A value with all that must be worked out before it can be put in a slot. */
export interface Draft<V> {
  value: V;
  size: number;
  tags: readonly string[] | undefined;
  updatedAt: number;
  expiresAt: number;
  /** The time that was left when the deadline was set; 0 if it never expires. */
  lifetime: number;
  /** Set if the value is an edit: when the last whole one was due its reload. */
  reloadAt?: number;
}

/** Tells the add-ons of a change. */
export function announce<K, V>(slot: Slot<K, V>, change: Change): void {
  const { addons } = slot.core;
  for (let index = 0; index < addons.length; index++) addons[index]!.changed?.(slot, change);
}

/** Sets what a slot holds, and keeps the count, the bytes and the tag index true. */
function hold<K, V>(slot: Slot<K, V>, phase: number, draft?: Draft<V>): void {
  const { core, activity } = slot;
  const size = phase < UNSTORED && core.sized ? draft!.size : 0;
  core.count += +(phase < UNSTORED) - +(slot.phase < UNSTORED);
  // Fractional sizes leave rounding dust, which an empty cache must not report.
  core.bytes = core.count ? core.bytes + size - slot.size : 0;
  if (slot.tags !== draft?.tags) retag(slot, draft?.tags);
  if (draft?.reloadAt === undefined) core.reloadTimes?.delete(slot);
  else (core.reloadTimes ??= new Map()).set(slot, draft.reloadAt - core.bornAt);
  slot.phase = phase;
  slot.size = size;
  slot.value = draft?.value;
  if (activity) activity.asking = false;
  if (activity || !draft) touch(slot);
}

function retag<K, V>(slot: Slot<K, V>, tags: readonly string[] | undefined): void {
  const { tagged } = slot.core;
  for (const tag of slot.tags ?? []) {
    const slots = tagged.get(tag);
    if (slots?.delete(slot) && !slots.size) tagged.delete(tag);
  }
  for (const tag of tags ?? []) tagged.set(tag, (tagged.get(tag) ?? new Set()).add(slot));
  slot.tags = tags;
}

/** Puts a value in a slot, with no event. */
export function fill<K, V>(slot: Slot<K, V>, draft: Draft<V>, phase: number, now: number): void {
  hold(slot, phase, draft);
  slot.updatedAt = draft.updatedAt;
  slot.expiresAt = draft.expiresAt;
  slot.lifetime = draft.lifetime;
  file(slot, now);
}

/** Puts a stored slot at the end of the right list, and asks for a look when its time is up. */
export function file<K, V>(slot: Slot<K, V>, now: number): void {
  const { core, phase, expiresAt } = slot;
  mirror(slot);
  if (phase >= UNSTORED) return;
  promote(slot, phase < STALE ? RECENT : EXPIRED);
  // A pinned slot is scheduled by its review, which knows of half-lives and retries.
  if (slot.activity?.pins) touch(slot);
  else schedule(slot, phase < STALE ? expiresAt : expiresAt + core.settings.staleFor, now);
}

/** Empties a slot. The one path by which a value goes; with no cause, nobody is told. */
export function remove<K, V>(
  slot: Slot<K, V>,
  cause?: Removal,
  reason?: 'entries' | 'bytes',
): void {
  const { core, key } = slot;
  const value = slot.value!;
  if (slot.phase < UNSTORED) {
    if (cause === 'delete') emitter(core)?.({ type: cause, key, value });
    else if (cause === 'evict') {
      core.counters.evictions++;
      emitter(core)?.({ type: cause, key, value, reason: reason! });
    }
  }
  hold(slot, EMPTY);
  mirror(slot);
  unlink(slot);
  unschedule(slot);
  if (cause) announce(slot, cause);
}

/** Ends a value's freshness. It is then held as stale if it may be, and removed if not. */
export function expire<K, V>(slot: Slot<K, V>, type: 'expire' | 'invalidate', now: number): void {
  const { core, activity } = slot;
  if (type === 'expire') core.counters.expirations++;
  emitter(core)?.({ type, key: slot.key, value: slot.value! });
  slot.expiresAt = Math.min(slot.expiresAt, now);
  if (!mayStayStale(slot, now)) return remove(slot, type);
  slot.phase = STALE;
  if (activity) {
    activity.asking = false;
    touch(slot);
  }
  file(slot, now);
  announce(slot, type);
}
