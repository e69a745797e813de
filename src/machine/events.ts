/** How things stand at a key, once a change is over or time has passed. */
export interface Situation {
  readonly type: 'reviewed';
  readonly now: number;
  /** A caller waits for a value. */
  readonly isAwaited: boolean;
  /** It has a loader and a watcher that causes loads, and no layers hold its reloads back. */
  readonly isWanted: boolean;
  /** It has nothing to show. */
  readonly isBlank: boolean;
  readonly isStale: boolean;
  /** The page and `autoRefresh` let timers load it. */
  readonly isTimed: boolean;
  readonly isOnline: boolean;
}

/** What can happen to a key. */
export type PlanEvent =
  | Situation
  | {
      readonly type:
        /** A caller needs a load of its own. */
        | 'asked'
        /** The last watcher that causes loads has left. */
        | 'unwatched'
        /** The value was changed in a way that a load in flight does not know of. */
        | 'edited'
        | 'invalidated'
        | 'deleted'
        /** An optimistic layer was laid over a background load. */
        | 'layered'
        /** The load in flight was abandoned, or its source completed. */
        | 'ended'
        /** The wait is over. */
        | 'waited'
        /** `resetErrors` was called. */
        | 'reset';
    }
  /** A watcher came. With `lacks`, the value will not do for it. */
  | { readonly type: 'watched'; readonly isFirst: boolean; readonly lacks: boolean }
  /** The value has reached its half-life. */
  | { readonly type: 'aged'; readonly isHeld: boolean }
  /** The page is visible or online again. */
  | { readonly type: 'resumed'; readonly lacks: boolean; readonly mayRetry: boolean }
  /** A whole value was written, or a load gave one. With `isLive`, the source stays open. */
  | { readonly type: 'written' | 'landed'; readonly isLive: boolean }
  /** The load failed. It is retried after `delay`, or if there is none, tried again at `until`. */
  | {
      readonly type: 'failed';
      readonly error: unknown;
      readonly attempts: number;
      readonly delay: number | undefined;
      readonly until: number;
    };

/** What the edge must do after a step. A number sets the key's timer, in milliseconds. */
export type Effect =
  /** Start a load, in place of any in flight. */
  | 'start'
  /** Let go of the load in flight. It is aborted, unless its starter still waits for it. */
  | 'discard'
  | number;
