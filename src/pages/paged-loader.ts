import type { LoadContext } from '../api/loader.js';
import { ANYTHING, checkOptions, COUNT, FUNCTION } from '../cache/validation.js';
import { namedError } from '../errors.js';
import { loadOf, type AsyncLoader } from '../loaders/made-loader.js';
import { isCurrent } from '../loading/flight.js';
import { reasonOf } from '../loading/request.js';
import { limitTime } from '../loading/start.js';
import { message } from '../state/core.js';
import type { Load } from '../state/load.js';
import { trackerOf } from './page-tracker.js';
import { fetchPage, pagesOf, type PagedLoaderOptions, type Pages } from './pages.js';
import { cover, reloads, shownOf, type Reload } from './reload.js';

/** A retry may use pages for this long, or for the key's lifetime if that is longer. */
const RESUME_WITHIN = 60_000;

/** The options behind each paged loader, for `loadMore` and `loadEarlier`. */
export const pagedOptions = /* @__PURE__ */ new WeakMap<object, unknown>();

/**
 * Makes a loader whose value is a run of pages. `loadMore` and `loadEarlier` add to it. A reload
 * fetches as many pages as are held, following fresh cursors, and swaps them all in at once.
 */
export function pagedLoader<K, Page, Cursor>(
  given: PagedLoaderOptions<K, Page, Cursor>,
): AsyncLoader<K, Pages<Page, Cursor>> {
  checkOptions('', given, {
    first: ANYTHING,
    load: FUNCTION,
    next: FUNCTION,
    previous: FUNCTION,
    maxPages: COUNT,
  });
  for (const name of ['load', 'next'] as const) {
    if (!given[name]) throw new TypeError(`pagedLoader needs a ${name} function`);
  }
  const options = { ...given };

  function reloadFor(
    load: Load | undefined,
    old: Reload<Page, Cursor>['old'],
  ): Reload<Page, Cursor> {
    const valueFilters = load && trackerOf(load.slot.core).valueFilters;
    const activity = load && isCurrent(load) ? load.slot.activity : undefined;
    const earlier = activity && (reloads.get(activity) as Reload<Page, Cursor> | undefined);
    const isIntact =
      earlier &&
      !earlier.finished &&
      earlier.replaces === old &&
      earlier.valueFilters === valueFilters;
    if (isIntact && isPromptRetry(load!, earlier.startedAt)) return earlier;
    const to = Math.min(old?.cursors?.length || 1, options.maxPages || Infinity);
    const reload = {
      run: [],
      added: [],
      first: 0,
      next: 0,
      from: 0,
      to,
      old,
      replaces: old,
      startedAt: Date.now(),
      valueFilters,
    };
    if (activity) reloads.set(activity, reload);
    return reload;
  }

  async function loader(key: K, context: LoadContext): Promise<Pages<Page, Cursor>> {
    const load = loadOf(context);
    const reload = reloadFor(load, context.previous as Reload<Page, Cursor>['old']);
    await cover(
      reload,
      options,
      async (cursor) => {
        if (load?.ended) throw reasonOf(context.signal);
        if (load) allowPage(load);
        const fetched = await fetchPage(
          options,
          load?.slot.core.settings.name,
          key,
          cursor,
          context,
        );
        // A retry may have taken the reload over, after a timeout.
        if (load?.ended) throw reasonOf(context.signal);
        return fetched;
      },
      load,
    );
    const shown = shownOf(reload);
    const deadlines = shown.flatMap(({ expiresAt }) => expiresAt ?? []);
    if (deadlines.length) context.expireAt(Math.min(...deadlines));
    return pagesOf(
      options,
      shown.map(({ page }) => page),
      shown.map(({ cursor }) => cursor),
    );
  }

  pagedOptions.set(loader, options);
  return loader;
}

/** Each page has the `timeout` to itself, and none is sent after `clear({ reload: false })`. */
function allowPage(load: Load): void {
  const { core } = load.slot;
  if (load.epoch < trackerOf(core).silencedIn)
    throw namedError('AbortError', message(core, 'it was cleared'));
  limitTime(load);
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
