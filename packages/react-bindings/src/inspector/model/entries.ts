import type { Cache, Entry } from 'halflife-cache';
import { allSlots, coreOf, EMPTY, entryOf, UNSTORED, type Slot } from '../../internal.js';
import { estimateSize } from './estimate.js';
import { formatBytes, formatDuration, matcherFor } from './format.js';
import { handleOf, type Handle } from './handle.js';
import { preview } from './preview.js';
import { treeLines, type OpenBranches, type TreeLine } from './tree.js';

// Slots are read directly, because the public calls list only fresh entries and hide watchers.

const KEY_LENGTH = 300;
const NO_TAGS: readonly string[] = [];
/** Finer steps than these would render a bar again for less than a pixel. */
const BAR_STEPS = 400;

/** One word for where an entry stands. */
export type Status =
  | Exclude<Entry<unknown>['status'], 'ready'>
  | 'fresh'
  | 'stale'
  | 'refreshing'
  | 'optimistic'
  | 'paused'
  | 'expired'
  | 'disabled';

/** One entry at one moment, as text and numbers. */
export interface EntryRow {
  readonly handle: Handle<Slot>;
  readonly key: string;
  readonly status: Status;
  readonly watchers: number;
  readonly size: string;
  readonly tags: readonly string[];
  /** The share of its lifetime that is left, from 0 to 1; `undefined` if it is not ageing. */
  readonly share: number | undefined;
  readonly timeLeft: string;
}

/** All that is shown of the selected entry. */
export interface EntryDetails extends EntryRow {
  readonly canLoad: boolean;
  readonly updatedAt: number | undefined;
  readonly failures: number;
  readonly error: string | undefined;
  readonly lines: readonly TreeLine[];
}

const watchersOf = (slot: Slot): number => slot.activity?.watchers ?? 0;
const deadlineOf = (slot: Slot): number =>
  slot.phase === EMPTY ? Number.MAX_VALUE : Math.min(slot.expiresAt, Number.MAX_VALUE);

/** The orders of the table, by the name that each is offered under. */
export const ORDERS = {
  'Watched first': (a: Slot, b: Slot): number =>
    Math.sign(watchersOf(b)) - Math.sign(watchersOf(a)),
  'Last written': (a: Slot, b: Slot): number => b.updatedAt - a.updatedAt,
  'Next to expire': (a: Slot, b: Slot): number => deadlineOf(a) - deadlineOf(b),
};

/** The name of an order. */
export type Order = keyof typeof ORDERS;

const keyTexts = /* @__PURE__ */ new WeakMap<Slot, string>();

function keyTextOf(slot: Slot): string {
  let text = keyTexts.get(slot);
  if (text === undefined) keyTexts.set(slot, (text = preview(slot.key, KEY_LENGTH)));
  return text;
}

function statusOf(slot: Slot, entry: Entry<unknown>): Status {
  if (entry.paused) return 'paused';
  if (entry.status === 'empty' && slot.phase !== EMPTY) {
    return slot.core.open ? 'expired' : 'disabled';
  }
  if (entry.status !== 'ready') return entry.status;
  if (entry.optimistic) return 'optimistic';
  if (entry.refreshing) return 'refreshing';
  if (entry.error !== undefined) return 'error';
  return entry.stale ? 'stale' : 'fresh';
}

/** The entries whose key, tags and status hold every word of `query`. Ties are newest first. */
export function listEntries(handle: Handle<Cache>, query: string, order: Order): Handle<Slot>[] {
  const cache = handle.target.deref();
  let slots = cache ? allSlots(coreOf(cache)).reverse() : [];
  if (query.trim()) {
    const matches = matcherFor(query);
    const now = Date.now();
    slots = slots.filter((slot) =>
      matches(
        `${keyTextOf(slot)} ${slot.tags?.join(' ') ?? ''} ${statusOf(slot, entryOf(slot, now))}`,
      ),
    );
  }
  return slots.sort(ORDERS[order]).map(handleOf);
}

function slotInUse(handle: Handle<Slot>): Slot | undefined {
  const slot = handle.target.deref();
  return slot && (slot.phase !== EMPTY || slot.activity) ? slot : undefined;
}

function lifeOf(slot: Slot, entry: Entry<unknown>): Pick<EntryRow, 'share' | 'timeLeft'> {
  if (slot.phase === EMPTY) return { share: undefined, timeLeft: '' };
  if (slot.activity?.load?.live && !entry.stale) return { share: undefined, timeLeft: 'live' };
  const left = entry.stale ? 0 : slot.expiresAt - Date.now();
  if (left === Infinity) return { share: undefined, timeLeft: '∞' };
  if (left <= 0) return { share: 0, timeLeft: 'ended' };
  const steps = Math.ceil((BAR_STEPS * left) / slot.lifetime);
  return { share: Math.min(1, steps / BAR_STEPS), timeLeft: formatDuration(left) };
}

function sizeOf(slot: Slot): string {
  if (slot.phase === EMPTY) return '';
  const isMeasured = slot.core.sized && slot.phase < UNSTORED;
  return isMeasured ? formatBytes(slot.size) : estimateSize(slot.value);
}

/** A row of the table, unless the entry has gone. */
export function readRow(handle: Handle<Slot>): EntryRow | undefined {
  const slot = slotInUse(handle);
  if (!slot) return undefined;
  const entry = entryOf(slot);
  return {
    handle,
    key: keyTextOf(slot),
    status: statusOf(slot, entry),
    watchers: watchersOf(slot),
    size: sizeOf(slot),
    tags: slot.tags ?? NO_TAGS,
    ...lifeOf(slot, entry),
  };
}

/** The details of an entry, unless it has gone. */
export function readDetails(
  handle: Handle<Slot>,
  branches: OpenBranches,
): EntryDetails | undefined {
  const slot = slotInUse(handle);
  if (!slot) return undefined;
  const entry = entryOf(slot);
  const hasValue = slot.phase !== EMPTY;
  return {
    ...readRow(handle)!,
    canLoad: !!slot.core.settings.load,
    updatedAt: hasValue ? slot.updatedAt : undefined,
    failures: entry.failures,
    error: entry.error === undefined ? undefined : preview(entry.error, KEY_LENGTH),
    lines: hasValue ? treeLines(entry.optimistic ? entry.value : slot.value, branches) : [],
  };
}

/** Makes the public call of that name for an entry's key. */
export function actOnEntry(handle: Handle<Slot>, call: 'refresh' | 'invalidate' | 'delete'): void {
  const slot = slotInUse(handle);
  void slot?.core.cache[call](slot.key);
}
