/** What a key remembers of its loads, in every state. */
export interface History {
  /** Failed attempts in this round of retries. */
  readonly attempts: number;
  /** Failed attempts since the last success, and the error of the latest. */
  readonly failures: number;
  readonly error: unknown;
  /** Retries ran out, and no new round has begun. */
  readonly gaveUp: boolean;
}

/** Where the loading of one key stands. */
export type Plan = History &
  (
    | {
        readonly kind:
          /** Nothing is owed, unless a watched key is stale or has no value. */
          | 'idle'
          /** Watchers are owed a load now, whatever the timers say. */
          | 'due'
          /** The one load whose result may be stored is in flight. */
          | 'loading'
          /** That load has given a value, and its source is still open. */
          | 'live'
          /** A timer runs until the next retry. */
          | 'retrying'
          /** The retry goes out as soon as there is a network. */
          | 'paused';
      }
    /** Retries ran out. The next attempt is at `until`. */
    | { readonly kind: 'failed'; readonly until: number }
  );

/** The plan of a key with no past. */
export const IDLE: Plan = {
  kind: 'idle',
  attempts: 0,
  failures: 0,
  error: undefined,
  gaveUp: false,
};

/** Whether a load is in flight. */
export function isInFlight({ kind }: Plan): boolean {
  return kind === 'loading' || kind === 'live';
}

/** Whether the next load is a retry. */
export function isRetrying({ kind }: Plan): boolean {
  return kind === 'retrying' || kind === 'paused';
}
