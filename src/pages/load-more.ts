import type { Cache } from '../api/cache.js';
import { coreOf } from '../cache/cache.js';
import { storeStale } from '../cache/edits.js';
import { catchUp, catchUpAsking } from '../expiry/ageing.js';
import { draftOf, fits, freshPhase, store, tagsFor } from '../expiry/storing.js';
import { isCurrent } from '../loading/flight.js';
import { proveNetwork, reportLoadFailure } from '../loading/landing.js';
import { editLoad, startTimeout } from '../loading/start.js';
import { message } from '../state/core.js';
import { STALE, UNSTORED, type Slot } from '../state/slot.js';
import { isFresh, isShown, reloadTimeOf } from '../state/standing.js';
import { transact } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { announce, fill, remove, type Draft } from '../store/entries.js';
import { accepts } from '../store/select.js';
import { keyCopy, locate } from '../store/trie.js';
import { emitter, guard } from '../streams/events.js';
import { PageBrake } from './page-brake.js';
import { trackerOf, type PageRequest } from './page-tracker.js';
import { pagedOptions } from './paged-loader.js';
import {
  fetchPage,
  pagesOf,
  type Fetched,
  type PagedLoaderOptions,
  type Pages,
  type Side,
} from './pages.js';
import { isSameCursor, notePage, reloads, type Reload } from './reload.js';

type Options<K> = PagedLoaderOptions<K, unknown, unknown>;

/** Where a page would go: its cursor, and the page that it would stand beside. */
type Gap = Pick<PageRequest<unknown, unknown>, 'cursor' | 'neighbour'>;

/**
 * Adds the next page to a key of a cache whose loader is a `pagedLoader`; a key with no value
 * loads its first. The promise settles once the page is added or dropped, and is safe to ignore.
 */
export function loadMore<K, V extends Pages>(cache: Cache<K, V>, key: NoInfer<K>): Promise<void> {
  return extend(cache, key, 'next');
}

/** As `loadMore`, for the page before the first one held. The loader needs a `previous` option. */
export function loadEarlier<K, V extends Pages>(
  cache: Cache<K, V>,
  key: NoInfer<K>,
): Promise<void> {
  return extend(cache, key, 'previous');
}

function extend<K, V extends Pages>(cache: Cache<K, V>, key: K, side: Side): Promise<void> {
  const core = coreOf(cache);
  const done = new Promise<void>((resolve) => {
    const options = pagedOptions.get(core.settings.load!) as Options<K> | undefined;
    if (!options) {
      throw new TypeError(message(core, 'to add pages, its load option must be a pagedLoader'));
    }
    transact(() => {
      const slot = locate(core, key);
      catchUpAsking(slot, Date.now());
      if (isShown(slot, Date.now())) resolve(requestPage(slot, options, side));
      else resolve(loadFirst(slot, side));
    });
  });
  done.catch(() => {});
  return done;
}

async function loadFirst<K, V>(slot: Slot<K, V>, side: Side): Promise<void> {
  const { core, key } = slot;
  const { clears } = core.counters;
  const brake = new PageBrake(slot, side);
  const delay = brake.delay();
  if (delay) await new Promise((resolve) => setTimeout(resolve, delay));
  if (core.counters.clears !== clears) return;
  try {
    await core.cache.getOrLoad(key);
    brake.ended(false);
  } catch (error) {
    brake.ended(true);
    throw error;
  }
}

function gapAt<K>(value: Pages, options: Options<K>, side: Side): Gap | undefined {
  if (!(side === 'next' ? value.hasMore : value.hasEarlier)) return undefined;
  if (!value.pages.length) return { cursor: options.first, neighbour: undefined };
  const neighbour = value.pages.at(side === 'next' ? -1 : 0);
  const cursor = options[side]?.(neighbour);
  return cursor == null ? undefined : { cursor, neighbour };
}

/** A cursor that cannot be compared is known by the page that gave it. */
function isSameGap(a: Gap, b: Gap): boolean {
  return Object.is(a.neighbour, b.neighbour) || isSameCursor(a.cursor, b.cursor);
}

function requestPage<K, V extends Pages>(
  slot: Slot<K, V>,
  options: Options<K>,
  side: Side,
): Promise<void> | undefined {
  const gap = gapAt(slot.value!, options, side);
  if (!gap) return undefined;
  const tracker = trackerOf(slot.core);
  const running = tracker.find(slot, side);
  if (running && isSameGap(running, gap)) return running.done;

  let resolve!: PageRequest<K, V>['resolve'];
  const done = new Promise<void>((settle) => (resolve = settle));
  const controller = new AbortController();
  const request: PageRequest<K, V> = {
    ...gap,
    slot,
    side,
    controller,
    done,
    resolve,
    invalidated: false,
    filters: [],
  };
  tracker.add(request);
  const delay = new PageBrake(slot, side).delay();
  if (delay) request.timer = setTimeout(() => transact(() => sendRequest(request, options)), delay);
  else sendRequest(request, options);
  return done;
}

function sendRequest<K, V extends Pages>(request: PageRequest<K, V>, options: Options<K>): void {
  const { slot, side, controller, resolve } = request;
  const { core, key, value: previous } = slot;
  const tracker = trackerOf(core);
  const brake = new PageBrake(slot, side);
  const startedAt = Date.now();
  request.reload = reloadOf(slot);
  core.counters.loads++;

  const fail = (error: unknown): void => {
    core.counters.loadErrors++;
    brake.ended(true);
    emitter(core)?.({ type: 'error', key, error, source: 'load' });
    reportLoadFailure(slot, error);
    resolve(Promise.reject(error));
  };
  const land = (fetched: Fetched<unknown>): void => {
    // A reload that has all its pages lands within a few microtasks, and would lose this one.
    const finished = reloadOf(slot)?.finished;
    if (finished && isCurrent(finished)) return queueMicrotask(() => land(fetched));
    transact(() => {
      try {
        // First, as the delegate may change the key, and the tracker must see that.
        if (tracker.find(slot, side) === request) catchUpAsking(slot, readClock(core));
        if (!tracker.end(request)) return;
        proveNetwork(core);
        resolve(landPage(request, options, fetched, startedAt));
        brake.ended(false);
      } catch (error) {
        fail(error);
      }
    });
  };
  request.timer = startTimeout(slot, (error) => {
    if (tracker.end(request)) fail(error);
    controller.abort(error);
  });
  const context = { signal: controller.signal, previous, scope: core.home.scope };
  fetchPage(options, core.settings.name, keyCopy(core, key), request.cursor, context).then(
    land,
    (error: unknown) => transact(() => tracker.end(request) && fail(error)),
  );
}

function reloadOf<K, V>({ activity }: Slot<K, V>): Reload | undefined {
  return activity && reloads.get(activity);
}

/** Adds a page to whatever the value is now. Gives a promise if it has to be fetched again. */
function landPage<K, V extends Pages>(
  request: PageRequest<K, V>,
  options: Options<K>,
  fetched: Fetched<unknown>,
  startedAt: number,
): Promise<void> | undefined {
  const { slot, side, cursor } = request;
  const { page, expiresAt = Infinity } = fetched;
  const { core, key, value: base } = slot;
  const now = Date.now();
  const gap = isShown(slot, now) && gapAt(base!, options, side);
  if (!gap || !isSameGap(gap, request)) return undefined;

  const most = options.maxPages || Infinity;
  const join = (held: readonly unknown[], added: unknown): unknown[] =>
    side === 'next' ? [...held, added].slice(-most) : [added, ...held].slice(0, most);
  const joined = pagesOf(options, join(base!.pages, page), join(base!.cursors, cursor));
  const value = { ...base!, ...joined };
  // The older pages are no younger for it, so a page can bring the deadline forward, never back.
  const left = isFresh(slot, now) && expiresAt < slot.expiresAt ? expiresAt - now : undefined;
  const draft = draftOf(slot, value, tagsFor(slot, value, slot.tags), left, now);
  draft.reloadAt = reloadTimeOf(slot);

  // A stale value can take a page from before its invalidation, as both will be loaded again.
  const isOutdated = request.invalidated
    ? isFresh(slot, now)
    : request.filters.some(
        (filter) => !guard(core, key, 'load', () => !accepts(filter, key, draft)),
      );
  // The user's callbacks have run since the value was read, and may have changed it.
  if (slot.value !== base) return undefined;
  if (isOutdated) return requestPage(slot, options, side);
  const reload = reloadOf(slot);
  if (reload)
    notePage(
      reload,
      base!,
      value,
      side,
      reload === request.reload ? { ...fetched, cursor } : undefined,
    );
  keepPages(slot, draft, now);
  emitter(core)?.({ type: 'load', key, value, duration: now - startedAt });
  return undefined;
}

/** Unlike a write, a page does not stand in for a reload: one in flight goes on, and covers it. */
function keepPages<K, V>(slot: Slot<K, V>, draft: Draft<V>, now: number): void {
  const { core, activity } = slot;
  if (!fits(core, draft) && slot.phase < UNSTORED) {
    // As with any loaded value that is too large, watchers still see it.
    emitter(core)?.({ type: 'delete', key: slot.key, value: slot.value! });
    remove(slot);
    if (activity?.pins) fill(slot, { ...draft, expiresAt: now }, UNSTORED, now);
    announce(slot, 'load');
  } else if (slot.phase >= STALE) storeStale(slot, draft, now);
  else {
    store(slot, draft, freshPhase(slot, draft), 'write', now);
    catchUp(slot, now);
  }
  // A loader that a caller brought knows nothing of added pages.
  if (activity?.load && activity.load.loader !== core.settings.load) editLoad(slot);
}
