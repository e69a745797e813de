import { isSameRecord } from '../keys/kinds.js';
import { STALE, type Slot } from '../state/slot.js';
import { isFresh, isLive, isShown, wantsLoad } from '../state/standing.js';
import { send } from '../state/transaction.js';

/** What every entry has. An alias, so that users' declaration files can spell it out. */
type EntryDetails = {
  /** The error of the last load, once retries ran out. A ready entry can have one. */
  readonly error: unknown;
  /** The entry is ready, and a load is under way. */
  readonly refreshing: boolean;
  /** Attempts failed since the last success. */
  readonly failures: number;
  /** A retry is waiting for the network. */
  readonly paused: boolean;
  /** The value has expired, was invalidated or could not be stored. */
  readonly stale: boolean;
  /** The value shows changes that are not confirmed yet. */
  readonly optimistic: boolean;
  /** When the value was written, in epoch milliseconds. */
  readonly updatedAt: number | undefined;
  /** When the value expires, in epoch milliseconds; `Infinity` if it never does. */
  readonly expiresAt: number | undefined;
};

/** The state of one key at one moment. `status` narrows `value`. */
export type Entry<V> = (
  | { readonly status: 'empty' | 'loading' | 'error'; readonly value: undefined }
  | { readonly status: 'ready'; readonly value: V }
) &
  EntryDetails;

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
  const paused = !!activity?.retrying && !core.online;
  const busy =
    !!activity &&
    (activity.load
      ? !live
      : !!activity.waiters?.length || (activity.retrying && !paused) || wantsLoad(slot, now));
  const failed = activity?.failed && (ready || !busy);
  // A watched key with nothing to show is loading even while the load waits for the page.
  const awaited = busy || (activity?.demand && core.settings.load);
  const overlay = ready ? activity?.overlay : undefined;
  return {
    status: ready ? 'ready' : failed ? 'error' : awaited ? 'loading' : 'empty',
    value: overlay ? overlay.show(slot.value!) : ready ? slot.value : undefined,
    error: failed ? activity.error : undefined,
    refreshing: ready && busy,
    failures: activity?.failures ?? 0,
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
