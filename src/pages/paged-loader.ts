import type { LoadContext } from '../api/loader.js';
import { checkOptions, COUNT, FUNCTION } from '../cache/validation.js';
import { loadOf, type AsyncLoader } from '../loaders/made-loader.js';
import { isCurrent } from '../loading/flight.js';
import type { Activity } from '../state/activity.js';
import type { Load } from '../state/load.js';
import { trackerOf } from './page-tracker.js';
import { fetchPage, pagesOf, type PagedLoaderOptions, type Pages } from './pages.js';

/** A retry may use pages for this long, or for the key's lifetime if that is longer. */
const RESUME_WITHIN = 60_000;

/** The options behind each paged loader, for `loadMore` and `loadEarlier`. */
export const pagedOptions = /* @__PURE__ */ new WeakMap<object, unknown>();

/** The pages that a reload has so far. */
interface Progress<Page, Cursor> {
  readonly pages: Page[];
  readonly cursors: Cursor[];
  /** The earliest deadline that any of them was given. */
  expiresAt?: number;
  /** How things stood when the reload began. */
  readonly replaces: unknown;
  readonly startedAt: number;
  readonly valueFilters: number | undefined;
}

/**
 * Makes a loader whose value is a run of pages. `loadMore` and `loadEarlier` add to it. A reload
 * fetches as many pages as are held, following fresh cursors, and swaps them all in at once.
 */
export function pagedLoader<K, Page, Cursor>(
  given: PagedLoaderOptions<K, Page, Cursor>,
): AsyncLoader<K, Pages<Page, Cursor>> {
  checkOptions('', given, {
    first: ['a cursor', () => true],
    load: FUNCTION,
    next: FUNCTION,
    previous: FUNCTION,
    maxPages: COUNT,
  });
  for (const name of ['load', 'next'] as const) {
    if (!given[name]) throw new TypeError(`pagedLoader needs a ${name} function`);
  }
  const options = { ...given };
  /** What failed reloads had fetched. It goes with the activity, when nobody watches the key. */
  const interrupted = new WeakMap<Activity, Progress<Page, Cursor>>();

  function progressFor(load: Load | undefined, replaces: unknown): Progress<Page, Cursor> {
    const valueFilters = load && trackerOf(load.slot.core).valueFilters;
    const activity = load?.slot.activity;
    const earlier = activity && interrupted.get(activity);
    if (earlier) {
      interrupted.delete(activity);
      const isIntact = earlier.replaces === replaces && earlier.valueFilters === valueFilters;
      if (isIntact && isPromptRetry(load, earlier.startedAt)) return earlier;
    }
    return { pages: [], cursors: [], replaces, startedAt: Date.now(), valueFilters };
  }

  async function loader(key: K, context: LoadContext): Promise<Pages<Page, Cursor>> {
    const load = loadOf(context);
    const old = context.previous as Partial<Pages<Page, Cursor>> | undefined;
    const held = old?.cursors?.length ? old.cursors : [options.first];
    const wanted = Math.min(held.length, options.maxPages || Infinity);
    const progress = progressFor(load, old);
    const { pages, cursors } = progress;
    try {
      while (pages.length < wanted) {
        const cursor = (pages.length ? options.next(pages.at(-1)!) : held[0]) as Cursor;
        if (pages.length && cursor == null) break;
        if (load?.ended) throw context.signal.reason;
        const name = load?.slot.core.settings.name;
        const { page, expiresAt } = await fetchPage(options, name, key, cursor, context);
        pages.push(page);
        cursors.push(cursor);
        if (expiresAt !== undefined) {
          progress.expiresAt = Math.min(expiresAt, progress.expiresAt ?? Infinity);
        }
      }
    } catch (error) {
      if (load && isCurrent(load)) interrupted.set(load.slot.activity!, progress);
      throw error;
    }
    if (progress.expiresAt !== undefined) context.expireAt(progress.expiresAt);
    return pagesOf(options, pages, cursors);
  }

  pagedOptions.set(loader, options);
  return loader;
}

/**
 * Whether a load only carries on from a failed one. Writes and invalidations reset `attempts`,
 * and a caller who asks for a load is owed pages from after the call.
 */
function isPromptRetry({ slot, starter, startedAt }: Load, firstStartedAt: number): boolean {
  const { plan, waiters } = slot.activity!;
  const isPrompt = startedAt - firstStartedAt < Math.max(slot.lifetime, RESUME_WITHIN);
  return plan.attempts > 0 && !plan.gaveUp && !starter && !waiters?.length && isPrompt;
}
