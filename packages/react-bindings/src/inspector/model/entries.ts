import type { Cache, Entry } from 'halflife-cache';
import { inspect, placesOf, type Inspected, type Place } from '../../internal.js';
import { estimateSize } from './estimate.js';
import { formatBytes, formatDuration, matcherFor } from './format.js';
import { handleOf, type Handle } from './handle.js';
import { preview } from './preview.js';
import { treeLines, type OpenBranches, type TreeLine } from './tree.js';
import { describeWait } from './waits.js';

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
  readonly handle: Handle<Place>;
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
  /** Why it is not loading, and until when. */
  readonly wait: string | undefined;
  readonly lines: readonly TreeLine[];
}

const deadlineOf = ({ value, expiresAt }: Inspected): number =>
  value === undefined ? Number.MAX_VALUE : Math.min(expiresAt, Number.MAX_VALUE);

/** The orders of the table, by the name that each is offered under. */
export const ORDERS = {
  'Watched first': (a: Inspected, b: Inspected): number =>
    Math.sign(b.watchers) - Math.sign(a.watchers),
  'Last written': (a: Inspected, b: Inspected): number => b.updatedAt - a.updatedAt,
  'Next to expire': (a: Inspected, b: Inspected): number => deadlineOf(a) - deadlineOf(b),
};

/** The name of an order. */
export type Order = keyof typeof ORDERS;

const keyTexts = /* @__PURE__ */ new WeakMap<Place, string>();

function keyTextOf(place: Place, key: unknown): string {
  let text = keyTexts.get(place);
  if (text === undefined) keyTexts.set(place, (text = preview(key, KEY_LENGTH)));
  return text;
}

function statusOf({ cache, entry, value }: Inspected): Status {
  if (entry.paused) return 'paused';
  if (entry.status === 'empty' && value !== undefined) {
    return cache.options.enabled ? 'expired' : 'disabled';
  }
  if (entry.status !== 'ready') return entry.status;
  if (entry.optimistic) return 'optimistic';
  if (entry.refreshing) return 'refreshing';
  if (entry.error !== undefined) return 'error';
  return entry.stale ? 'stale' : 'fresh';
}

/** The entries whose key, tags, status and wait hold every word of `query`. Ties are newest first. */
export function listEntries(handle: Handle<Cache>, query: string, order: Order): Handle<Place>[] {
  const cache = handle.target.deref();
  const places = cache ? placesOf(cache).reverse() : [];
  let found = places.map((place) => ({ place, seen: inspect(place)! }));
  if (query.trim()) {
    const matches = matcherFor(query);
    found = found.filter(({ place, seen }) =>
      matches(
        [keyTextOf(place, seen.key), ...(seen.tags ?? []), statusOf(seen), seen.wait?.reason].join(
          ' ',
        ),
      ),
    );
  }
  return found.sort((a, b) => ORDERS[order](a.seen, b.seen)).map(({ place }) => handleOf(place));
}

function lookAt(handle: Handle<Place>): Inspected | undefined {
  const place = handle.target.deref();
  return place && inspect(place);
}

function lifeOf(seen: Inspected): Pick<EntryRow, 'share' | 'timeLeft'> {
  const { stale } = seen.entry;
  if (seen.value === undefined) return { share: undefined, timeLeft: '' };
  if (seen.isLive && !stale) return { share: undefined, timeLeft: 'live' };
  const left = stale ? 0 : seen.expiresAt - Date.now();
  if (left === Infinity) return { share: undefined, timeLeft: '∞' };
  if (left <= 0) return { share: 0, timeLeft: 'ended' };
  const steps = Math.ceil((BAR_STEPS * left) / seen.lifetime);
  return { share: Math.min(1, steps / BAR_STEPS), timeLeft: formatDuration(left) };
}

function sizeOf({ value, size }: Inspected): string {
  if (value === undefined) return '';
  return size === undefined ? estimateSize(value) : formatBytes(size);
}

/** A row of the table, unless the entry has gone. */
export function readRow(handle: Handle<Place>): EntryRow | undefined {
  const seen = lookAt(handle);
  if (!seen) return undefined;
  return {
    handle,
    key: keyTextOf(handle.target.deref()!, seen.key),
    status: statusOf(seen),
    watchers: seen.watchers,
    size: sizeOf(seen),
    tags: seen.tags ?? NO_TAGS,
    ...lifeOf(seen),
  };
}

/** The details of an entry, unless it has gone. */
export function readDetails(
  handle: Handle<Place>,
  branches: OpenBranches,
): EntryDetails | undefined {
  const seen = lookAt(handle);
  if (!seen) return undefined;
  const { cache, entry, value } = seen;
  const hasValue = value !== undefined;
  return {
    ...readRow(handle)!,
    canLoad: !!cache.options.load,
    updatedAt: hasValue ? seen.updatedAt : undefined,
    failures: entry.failures,
    error: entry.error === undefined ? undefined : preview(entry.error, KEY_LENGTH),
    wait: seen.wait && describeWait(seen.wait),
    lines: hasValue ? treeLines(entry.optimistic ? entry.value : value, branches) : [],
  };
}

/** Makes the public call of that name for an entry's key. */
export function actOnEntry(handle: Handle<Place>, call: 'refresh' | 'invalidate' | 'delete'): void {
  const seen = lookAt(handle);
  void seen?.cache[call](seen.key);
}
