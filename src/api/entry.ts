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
