import type { LoadContext } from '../api/loader.js';
import { about, describe } from '../errors.js';
import { timeUntil } from '../expiry/policy.js';
import { kindOf } from '../keys/kinds.js';

/** The value of a paged key: a run of pages that follow one another. */
export interface Pages<Page = unknown, Cursor = unknown> {
  /** The pages held, in order. */
  readonly pages: readonly Page[];
  /** The cursor that each page was loaded with. */
  readonly cursors: readonly Cursor[];
  /** Whether `loadMore` has a page to add. */
  readonly hasMore: boolean;
  /** Whether `loadEarlier` has a page to add. */
  readonly hasEarlier: boolean;
}

/** The options of `pagedLoader`. */
export interface PagedLoaderOptions<K, Page, Cursor> {
  /** The cursor of the page that a key starts with. It may be `null` or `undefined`. */
  first: Cursor;
  /** Fetches one page. Put it before `next` and `previous`, for type inference. */
  load: (key: K, cursor: Cursor, context: LoadContext) => Page | PromiseLike<Page>;
  /** The cursor of the page after this one; `null` or `undefined` at the end. */
  next: (page: Page) => NoInfer<Cursor> | null | undefined;
  /** The cursor of the page before this one; `null` or `undefined` at the start. Default: none. */
  previous?: (page: Page) => NoInfer<Cursor> | null | undefined;
  /** The most pages held: adding one more drops one at the far end. Default: 0, no limit. */
  maxPages?: number;
}

/** Which end of the pages is meant, by the name of the option that gives its cursor. */
export type Side = 'next' | 'previous';

/** The value for a run of at least one page. */
export function pagesOf<K, Page, Cursor>(
  { next, previous }: PagedLoaderOptions<K, Page, Cursor>,
  pages: readonly Page[],
  cursors: readonly Cursor[],
): Pages<Page, Cursor> {
  return {
    pages,
    cursors,
    hasMore: next(pages.at(-1)!) != null,
    hasEarlier: previous?.(pages[0]!) != null,
  };
}

/** A page, with the deadline that its loader gave it, if any. */
export interface Fetched<Page> {
  page: Page;
  expiresAt?: number;
}

/** Calls the user's `load`. The deadline is handed back, as only the earliest of a key's counts. */
export async function fetchPage<K, Page, Cursor>(
  { load }: PagedLoaderOptions<K, Page, Cursor>,
  cacheName: string | undefined,
  key: K,
  cursor: Cursor,
  outer: Pick<LoadContext, 'signal' | 'previous' | 'scope'>,
): Promise<Fetched<Page>> {
  let timeLeft: ((now: number) => number) | undefined;
  const checked = (name: string, time: unknown): number => {
    if (/^(Date|Number)$/.test(kindOf(time)) && !isNaN(time as number)) return Number(time);
    throw new TypeError(`${about(cacheName)}${name} cannot be ${describe(time)}`);
  };
  const page = await load(key, cursor, {
    get signal() {
      return outer.signal;
    },
    previous: outer.previous,
    scope: outer.scope,
    expireIn(milliseconds) {
      const left = checked('expireIn', milliseconds);
      timeLeft = () => left;
    },
    expireAt(date) {
      const time = checked('expireAt', date);
      timeLeft = (now) => timeUntil(time, now);
    },
  });
  if (page === undefined) {
    const which = `page ${describe(cursor)} of key ${describe(key)}`;
    throw new TypeError(`${about(cacheName)}${which} is undefined; use null for "nothing"`);
  }
  const now = Date.now();
  return { page, expiresAt: timeLeft && now + timeLeft(now) };
}
