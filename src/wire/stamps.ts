// A stamp says when a change was made: epoch microseconds, moved on past every stamp seen.

const CENTURY = 100 * 365 * 86_400_000;

/** Whether a time from outside, in epoch milliseconds, is less than a century ahead. */
export function isTime(time: unknown): time is number {
  return typeof time === 'number' && time > -CENTURY && time < Date.now() + CENTURY;
}

/** Whether data from outside is a stamp. */
export function isStamp(stamp: unknown): stamp is number {
  return Number.isSafeInteger(stamp) && isTime((stamp as number) / 1000);
}

/** The first stamp of a millisecond. */
export function stampOf(time: number): number {
  return Math.max(0, Math.floor(time * 1000));
}

/** A change's place in the order. `by` is its author, or `''` if that is not known. */
export interface Signed {
  stamp: number;
  by: string;
}

/** The one rule for who wins: positive if `one` does, and 0 if they are the same change. */
export function compare(one: Signed, other: Signed): number {
  return one.stamp - other.stamp || (one.by === other.by ? 0 : one.by > other.by ? 1 : -1);
}

let highest = 0;

/** A stamp that follows all that any clock of this page has given or seen, and `floor`. */
export function stampAfterAll(floor: number = 0): number {
  return (highest = Math.max(highest + 1, floor + 1, stampOf(Date.now())));
}

/** Gives one cache's stamps. */
export class Clock {
  #latest = 0;

  tick(): number {
    return this.observe(Math.max(this.#latest + 1, stampOf(Date.now())));
  }

  observe(stamp: number): number {
    highest = Math.max(highest, stamp);
    return (this.#latest = Math.max(this.#latest, stamp));
  }
}

/** A name that no other tab has. */
export const newId = (): string => Math.random().toString(36).slice(2);
