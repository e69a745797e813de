import type { Entry } from '../api/entry.js';
import { isSameRecord } from '../keys/kinds.js';
import { IDLE, isRetrying } from '../machine/plan.js';
import { decide } from '../machine/review.js';
import { STALE, type Slot } from '../state/slot.js';
import { isFresh, isLive, isQuiet, isShown, situationOf } from '../state/standing.js';
import { send } from '../state/transaction.js';

/** The entry of a key that nothing is known about. */
export const BLANK: Entry<never> = /* @__PURE__ */ Object.freeze({
  status: 'empty',
  value: undefined,
  error: undefined,
  refreshing: false,
  failures: 0,
  paused: false,
  stale: false,
  optimistic: false,
  updatedAt: undefined,
  expiresAt: undefined,
});

/** The current entry. For a watched key it is the same object until something changes. */
export function entryOf<K, V>(slot: Slot<K, V> | undefined, now: number = Date.now()): Entry<V> {
  if (!slot) return BLANK;
  const { activity } = slot;
  const known = activity?.entry;
  const isAtRest = known && activity.pins && !activity.dirty;
  if (isAtRest && (slot.phase >= STALE || now < slot.expiresAt)) return known;
  const entry = buildEntry(slot, now);
  if (known && Object.is(known.value, entry.value) && isSameRecord(known, entry)) return known;
  if (activity) {
    activity.entry = entry;
    activity.version++;
  }
  return entry;
}

function buildEntry<K, V>(slot: Slot<K, V>, now: number): Entry<V> {
  const { activity, core } = slot;
  const ready = isShown(slot, now);
  const live = isLive(slot);
  const plan = activity?.plan ?? IDLE;
  const paused = isRetrying(plan) && !core.online;
  const busy =
    !!activity &&
    (activity.load
      ? !live
      : (isRetrying(plan) && !paused) ||
        (!isQuiet(slot, now) &&
          decide(plan, situationOf(slot, now), now - core.bornAt)[1] === 'start'));
  // A key with nothing to show hides its error once a new round of attempts is owed.
  const failed = plan.gaveUp && (ready || (plan.kind !== 'due' && plan.kind !== 'waiting'));
  // A watched key with nothing to show is loading even while the load waits for the page.
  const awaited = busy || (activity?.demand && core.settings.load && plan.kind !== 'asleep');
  const overlay = ready && activity?.overlay?.size ? activity.overlay : undefined;
  return {
    status: ready ? 'ready' : failed ? 'error' : awaited ? 'loading' : 'empty',
    value: overlay ? overlay.show(slot.value!) : ready ? slot.value : undefined,
    error: failed ? plan.error : undefined,
    refreshing: ready && busy,
    failures: plan.failures,
    paused,
    stale: ready && !isFresh(slot, now),
    optimistic: !!overlay,
    updatedAt: ready ? slot.updatedAt : undefined,
    expiresAt: ready ? (live && slot.phase < STALE ? Infinity : slot.expiresAt) : undefined,
  } as Entry<V>;
}

/** Queues the current entry for each watcher that has not had it. The one path of changes. */
export function publish<K, V>(slot: Slot<K, V>, now: number): void {
  const activity = slot.activity!;
  const entry = entryOf(slot, now);
  const { version } = activity;
  if (activity.published === version) return;
  activity.published = version;
  for (let watcher = activity.first; watcher; watcher = watcher.later) {
    if (watcher.version === version) continue;
    watcher.version = version;
    send(watcher, watcher.prepare?.(entry) ?? entry);
  }
}
