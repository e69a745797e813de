import type { Pace } from './brake.js';

/** The state of a key's loading. Only `step` moves it. */
export type Kind =
  /** Nothing is owed, unless a watched key is stale, has no value or is polled. */
  | 'idle'
  /** A load is owed now. Layers may hold it back. */
  | 'due'
  /** It is owed at `until`: after the brake, a `Retry-After`, or a load that an edit spoilt. */
  | 'waiting'
  /** It is owed once edits have paused, at `until`. */
  | 'settling'
  /** The one load whose result may be stored is in flight. */
  | 'loading'
  /** A load is in flight, but the fresh value was edited, so its result will not be stored. */
  | 'spoilt'
  /** The load has given a value, and its source is still open. */
  | 'live'
  /** The load failed, and is retried at `until`. */
  | 'retrying'
  /** The retry goes out as soon as there is a network. */
  | 'paused'
  /** Retries ran out. One more attempt is made at `tryAt`. */
  | 'failed'
  /** An invalidation may have concerned a failed key, so that attempt is owed now. */
  | 'doubted'
  /** It was cleared with `reload: false`, and its watchers ask for nothing. */
  | 'asleep';

/** Where the loading of one key stands. Times are on the cache's own clock. */
export interface Plan extends Pace {
  readonly kind: Kind;
  /** The end of a wait. While `loading`, a beat after the last edit that is to be replayed, or 0. */
  readonly until: number;
  /** While `asleep`, the watchers from before the clear. While `failed`, the errors replayed. */
  readonly count: number;
  /** The load is owed even if nobody watches. */
  readonly isFirm: boolean;
  /** Loads in a row that edits and invalidations have cost. */
  readonly restarts: number;
  /** Failed attempts in this round of retries. */
  readonly attempts: number;
  /** Failed attempts since the last success, and the error of the latest. */
  readonly failures: number;
  readonly error: unknown;
  /** Retries ran out, and no new round has begun. */
  readonly gaveUp: boolean;
  readonly tryAt: number;
}

/** The plan of a key with no past. */
export const IDLE: Plan = {
  kind: 'idle',
  until: 0,
  count: 0,
  isFirm: false,
  restarts: 0,
  attempts: 0,
  failures: 0,
  error: undefined,
  gaveUp: false,
  tryAt: 0,
  wasted: 0,
  endedAt: 0,
  brakeEnd: 0,
  notBefore: 0,
};

/** Whether a load is in flight, and has yet to give a value. */
export function isLoading({ kind }: Plan): boolean {
  return kind === 'loading' || kind === 'spoilt';
}

/** Whether the key has a current load. */
export function isInFlight(plan: Plan): boolean {
  return isLoading(plan) || plan.kind === 'live';
}

/** Whether the next load is a retry. */
export function isRetrying({ kind }: Plan): boolean {
  return kind === 'retrying' || kind === 'paused';
}

/** A plan that remembers nothing but its pace. */
export function afresh({ wasted, endedAt, brakeEnd, notBefore }: Pace, kind: Kind): Plan {
  return { ...IDLE, kind, wasted, endedAt, brakeEnd, notBefore };
}
