import type { Load } from '../state/load.js';
import { startsWith } from '../store/select.js';
import type { Fetched, PagedLoaderOptions, Pages, Side } from './pages.js';

/** A page, with the cursor that it was asked for by. */
export interface Held<Page, Cursor> extends Fetched<Page> {
  readonly cursor: Cursor;
}

/** How far the reload of one feed has come. It outlives a failed attempt, for the retry. */
export interface Reload<Page = unknown, Cursor = unknown> {
  /** The pages that it has so far. */
  readonly run: Held<Page, Cursor>[];
  /** The place of the first of them, and of the next, where the feed's first page was 0. */
  first: number;
  next: number;
  /** The places that are on screen, and so to be covered. Added pages move them. */
  from: number;
  to: number;
  /** Pages that were requested and added since it began. */
  readonly added: Held<Page, Cursor>[];
  /** The feed when it began, and the value that it is to replace. */
  readonly old: Partial<Pages<Page, Cursor>> | undefined;
  replaces: unknown;
  readonly startedAt: number;
  readonly valueFilters: number | undefined;
  /** The load that has all its pages, and is about to land. */
  finished?: Load;
}

/** The latest reload of each key. It goes with the activity, when nobody watches the key. */
export const reloads = /* @__PURE__ */ new WeakMap<object, Reload>();

/** Fetches pages, following fresh cursors, until they cover what is on screen. */
export async function cover<K, Page, Cursor>(
  reload: Reload<Page, Cursor>,
  options: PagedLoaderOptions<K, Page, Cursor>,
  fetchAt: (cursor: Cursor) => Promise<Fetched<Page>>,
  load: Load | undefined,
): Promise<void> {
  const { run, old } = reload;
  const cursors = old?.cursors?.length ? old.cursors : [options.first];
  const pageAt = async (cursor: Cursor): Promise<Held<Page, Cursor>> =>
    reload.added.find((held) => isSameCursor(held.cursor, cursor)) ?? {
      ...(await fetchAt(cursor)),
      cursor,
    };
  /** Pages that `loadEarlier` brought may lead nowhere, as an empty one does. */
  const mayBeSkipped = (place: number): boolean =>
    place < cursors.length - 1 &&
    (cursors.some((cursor, at) => at > place && isSameCursor(cursor, options.first)) ||
      options.next(old!.pages![place]!) == null);

  for (;;) {
    let cursor = run.length ? options.next(run.at(-1)!.page) : cursors[reload.next];
    if (run.length && cursor == null && mayBeSkipped(reload.next - 1)) {
      run.pop();
      reload.first++;
      reload.from = Math.max(reload.from, reload.first);
      cursor = cursors[reload.next];
    } else if (run.length && (cursor == null || reload.next >= reload.to)) {
      const earlier = reload.from < reload.first ? options.previous?.(run[0]!.page) : undefined;
      if (earlier == null) return void (reload.finished = load);
      run.unshift(await pageAt(earlier));
      reload.first--;
      continue;
    }
    run.push(await pageAt(cursor as Cursor));
    reload.next++;
  }
}

/** The pages of a finished reload that are to be shown. */
export function shownOf<Page, Cursor>({
  run,
  first,
  from,
  to,
}: Reload<Page, Cursor>): Held<Page, Cursor>[] {
  const start = Math.max(0, Math.min(from - first, run.length - (to - from)));
  return run.slice(start, start + Math.max(to - from, 1));
}

/** Tells a reload that a page was added to `base`. `held` is the page, if it was requested since. */
export function notePage(
  reload: Reload,
  base: Pages,
  value: Pages,
  side: Side,
  held: Held<unknown, unknown> | undefined,
): void {
  const dropped = base.pages.length + 1 - value.pages.length;
  reload.from += side === 'next' ? dropped : -1;
  reload.to += side === 'next' ? 1 : -dropped;
  if (held) reload.added.push(held);
  if (reload.replaces === base) reload.replaces = value;
}

/** Cursors are compared as keys are. */
export function isSameCursor(a: unknown, b: unknown): boolean {
  return startsWith([a], [b]);
}
