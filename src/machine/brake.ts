// How soon one key may be asked for again. Times are in milliseconds, on the cache's own clock.

/** Loads this close together belong to one burst. It is also the pause that ends a run of edits. */
export const BEAT = 1000;

/** The longest that a retry or the brake waits of its own accord. */
export const LONGEST_WAIT = 30_000;

/** So many loads in a row may store nothing before the brake acts. */
const FREE_LOADS = 5;

/** What the brake knows of a key. It outlives deletes, clears and a short absence of watchers. */
export interface Pace {
  /** Loads in a row that stored nothing, and when the last load, or a retry's wait, ended. */
  readonly wasted: number;
  readonly endedAt: number;
  /** The end of the brake's wait, once that has begun; else 0. */
  readonly brakeEnd: number;
  /** The end of the last `Retry-After`. */
  readonly notBefore: number;
}

/** The pace after a load has stored nothing. */
export function paceAfter({ wasted, notBefore }: Pace, now: number): Pace {
  return { wasted: wasted + 1, endedAt: now, brakeEnd: 0, notBefore };
}

/** Until when the brake holds a load that is asked for now: 1, 2, 4… s in a burst, or else 0. */
export function brakeEndOf({ wasted, endedAt, brakeEnd }: Pace, now: number): number {
  if (brakeEnd || wasted < FREE_LOADS || now - endedAt > BEAT) return brakeEnd;
  return now + Math.min(BEAT * 2 ** (wasted - FREE_LOADS), LONGEST_WAIT);
}

/** Whether the burst is over, so that the count starts again. */
export function isCalm({ endedAt, brakeEnd }: Pace, now: number): boolean {
  return now - Math.max(endedAt, brakeEnd) > BEAT;
}
