import type { Plan } from './plan.js';

/** How things stand at a key, once a change is over or time has passed. */
export interface Situation {
  readonly type: 'reviewed';
  /** A caller waits for a value. */
  readonly isAwaited: boolean;
  /** It has a loader, and a watcher that causes loads or a load that is owed regardless. */
  readonly isWanted: boolean;
  /** One of those watchers is more than a suspended render. */
  readonly isRead: boolean;
  /** Optimistic layers hold its reloads back. */
  readonly isHeld: boolean;
  /** It has nothing to show, or is stale under `autoRefresh`. */
  readonly lacks: boolean;
  /** The page lets timers act. */
  readonly isAwake: boolean;
  readonly autoRefresh: boolean;
  readonly isOnline: boolean;
  /** When a watcher's `refreshEvery` is up. */
  readonly pollAt: number;
}

/** What can happen to a key. */
export type PlanEvent =
  | Situation
  | {
      readonly type:
        /** A caller needs a load of its own. */
        | 'asked'
        | 'deleted'
        /** An invalidation went by tags or by value, which a key with no value cannot match. */
        | 'doubted'
        /** The load in flight was abandoned, or its source completed. */
        | 'ended'
        /** The key's timer has fired. */
        | 'waited'
        /** A new subscriber was given the old error at once. */
        | 'refused'
        /** A load that an invalidation discarded would have stored nothing anyway. */
        | 'blamed'
        /** `resetErrors` was called. */
        | 'reset';
    }
  /** A watcher that causes loads came. With `lacks`, the value will not do for it. */
  | { readonly type: 'watched'; readonly isFirst: boolean; readonly lacks: boolean }
  /** One went. `isOld` is for a reader from before the last clear. */
  | { readonly type: 'left'; readonly isLast: boolean; readonly isOld?: boolean }
  /** The value has reached its half-life, or was read though stale. */
  | { readonly type: 'aged'; readonly isHeld: boolean }
  /** The page is visible or online again. */
  | { readonly type: 'resumed'; readonly lacks: boolean; readonly isOnline: boolean }
  /** Something other than a watcher knows that the value needs a load. */
  | { readonly type: 'owed'; readonly isFirm?: boolean }
  /** A whole value was written. With `isLive`, the source stays open. */
  | { readonly type: 'written'; readonly isLive: boolean }
  /** An edit was made to a fresh value, a stale one, or with `isBlank`, none. */
  | { readonly type: 'edited'; readonly isFresh: boolean; readonly isBlank?: boolean }
  /** With `mayBeStale`, the cache could show a result that is out of date. */
  | { readonly type: 'invalidated'; readonly mayBeStale: boolean }
  /** With `sleepers`, the number of readers, the key is not to load again by itself. */
  | { readonly type: 'cleared'; readonly isWatched: boolean; readonly sleepers?: number }
  /** The load gave a value. */
  | {
      readonly type: 'landed';
      readonly isStored?: boolean;
      readonly isLive?: boolean;
    }
  /** The load failed. The times are from now; with no `delay` there is no retry. */
  | {
      readonly type: 'failed';
      readonly error: unknown;
      readonly attempts: number;
      readonly delay: number | undefined;
      readonly retryAfter: number;
      readonly tryIn: number;
    };

/** What the edge must do after a step. */
export type Effect =
  /** Start a load, in place of any in flight. */
  | 'start'
  /** Let go of the load in flight. It is aborted, unless its starter still waits for it. */
  | 'discard'
  /** Leave the load to finish, and note on it the edit or invalidation that it has missed. */
  | 'note'
  /** Set the key's timer for the plan's `until`. */
  | 'wait';

/** The next plan, and what must be done to make it true. */
export type Step = readonly [plan: Plan, effect?: Effect];
