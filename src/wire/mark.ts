import { isStamp } from './stamps.js';

/** What sign-outs leave behind. Each figure is a stamp that only rises, or 0 for never. */
export interface Mark {
  /** The last sign-out of either kind. What carries an older one is void. */
  readonly at: number;
  /** The last `signOut()`. Once there is one, what carries no mark is void too. */
  readonly strict: number;
  /** The last erasure of the outbox. */
  readonly unsent: number;
}

/** Outside the ids that `clearStorage` erases, in this release or the first. */
const ITEM = 'halflife.mark';
const NONE: Mark = { at: 0, strict: 0, unsent: 0 };

/** Whether data from outside is a mark. */
export function isMark(data: unknown): data is Mark {
  const { at, strict, unsent } = Object(data) as Mark;
  return [at, strict, unsent].every(isStamp);
}

/** The mark in a text, or one that voids nothing. */
export function parseMark(text: unknown): Mark {
  try {
    const mark: unknown = JSON.parse(text as string);
    return isMark(mark) ? mark : NONE;
  } catch {
    return NONE;
  }
}

/** `localStorage`, in a page that may use it. It is the one place that is read with no wait. */
export function fixedPlace(): Storage | undefined {
  try {
    return 'window' in globalThis || 'document' in globalThis ? localStorage : undefined;
  } catch {
    return undefined;
  }
}

/** The mark in the fixed place. */
export function readMark(): Mark {
  try {
    return parseMark(fixedPlace()?.getItem(ITEM) ?? null);
  } catch {
    return NONE;
  }
}

/** Leaves a mark in the fixed place, if that has room. */
export function writeMark(mark: Mark): void {
  try {
    fixedPlace()?.setItem(ITEM, JSON.stringify(mark));
  } catch {
    // Each storage that is erased gets a copy, and open tabs get the news.
  }
}

/** What this page knows of sign-outs. */
export const known: {
  mark: Mark;
  /** How many sign-outs it has lived through, and the time here of the last, in epoch ms. */
  signOuts: number;
  heardAt: number;
  /** How many clears of the root scope had been made by the last one. */
  clears: number;
} = { mark: /* @__PURE__ */ readMark(), signOuts: 0, heardAt: -Infinity, clears: 0 };

/** Whether a change is from before the last sign-out. `mark` is the `at` that it carries, if any. */
export function isVoid(mark: number | undefined, stamp: number): boolean {
  const { at, strict } = known.mark;
  return mark === undefined ? strict > 0 || (at > 0 && stamp <= at) : mark < at;
}
