import type { Cache } from '../api/cache.js';
import type { Entry } from '../api/entry.js';
import { coreOf } from '../cache/cache.js';
import { isRetrying } from '../machine/plan.js';
import { timedAt } from '../machine/review.js';
import { clockOffset } from '../state/core.js';
import { EMPTY, FRESH, UNSTORED, type Slot } from '../state/slot.js';
import { halfLifeOf, isLive, situationOf } from '../state/standing.js';
import { allSlots } from '../store/trie.js';
import { entryOf } from '../streams/entry.js';

// What the inspector may see. The public calls list only fresh entries, and hide watchers.

declare const brand: unique symbol;

/** The place of one key in one cache. */
export interface Place {
  readonly [brand]: true;
}

/** Why a key that is owed a load is not loading, and until when in epoch milliseconds, if known. */
export interface Wait {
  readonly reason:
    | 'retry'
    | 'brake'
    | 'retry-after'
    | 'network'
    | 'hidden'
    | 'layers'
    | 'clear'
    | 'edits'
    /** Its retries ran out. */
    | 'failure';
  readonly until?: number;
}

/** One key at one moment. */
export interface Inspected {
  readonly cache: Cache;
  readonly key: unknown;
  readonly entry: Entry<unknown>;
  /** The confirmed value, even if it is not shown. */
  readonly value: unknown;
  readonly tags: readonly string[] | undefined;
  readonly watchers: number;
  /** A live source feeds it. */
  readonly isLive: boolean;
  /** In bytes, if the cache has measured it. */
  readonly size: number | undefined;
  readonly updatedAt: number;
  readonly expiresAt: number;
  readonly lifetime: number;
  readonly wait: Wait | undefined;
}

/** Every key that has a value, a watcher or a load. */
export function placesOf(cache: Cache): Place[] {
  return allSlots(coreOf(cache)) as never;
}

/** What is at a place, unless its key has gone. It changes nothing. */
export function inspect(place: Place): Inspected | undefined {
  const slot = place as never as Slot;
  const { core, key, value, tags, phase, activity, updatedAt, expiresAt, lifetime } = slot;
  if (phase === EMPTY && !activity) return undefined;
  return {
    cache: core.cache,
    key,
    entry: entryOf(slot),
    value,
    tags,
    watchers: activity?.watchers ?? 0,
    isLive: isLive(slot),
    size: core.sized && phase < UNSTORED ? slot.size : undefined,
    updatedAt,
    expiresAt,
    lifetime,
    wait: waitOf(slot),
  };
}

function waitOf(slot: Slot): Wait | undefined {
  const { core, activity } = slot;
  if (!activity || activity.load) return undefined;
  const { plan } = activity;
  const { kind, until, notBefore } = plan;
  const now = Date.now();
  const situation = situationOf(slot, now);
  // The cache may have yet to notice that the clock was set back, and looking must not tell it.
  const setBack = Math.min(clockOffset(now) - core.clockOffset, 0);
  const wait = (reason: Wait['reason'], time = Infinity): Wait => ({
    reason,
    until: time < Infinity ? core.bornAt + setBack + time : undefined,
  });
  if (!situation.isWanted) return undefined;
  if (kind === 'asleep') return wait('clear');
  const isAged = !!core.settings.autoRefresh && slot.phase === FRESH && now >= halfLifeOf(slot);
  const isPolled = now - core.bornAt >= situation.pollAt;
  if (kind === 'idle' && !(situation.lacks || isAged || isPolled)) return undefined;
  if (situation.isHeld) return wait('layers');
  if (isRetrying(plan) && !core.online) return wait('network');
  if (kind === 'retrying')
    return wait(until === notBefore && until > plan.endedAt ? 'retry-after' : 'retry', until);
  if (kind === 'waiting' || kind === 'settling') {
    return wait(
      until === plan.brakeEnd ? 'brake' : until === notBefore ? 'retry-after' : 'edits',
      until,
    );
  }
  if (!situation.isAwake) return wait('hidden');
  const time = timedAt(plan, situation);
  return kind === 'failed' ? wait(time === notBefore ? 'retry-after' : 'failure', time) : undefined;
}
