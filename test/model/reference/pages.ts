import { joinPages, MAX_PAGES, type Page } from '../data.js';
import { reportFailure } from './landings.js';
import { ageAsking, getOrLoad } from './reads.js';
import type { Caller, Cell } from './state.js';
import { age, showUnstored, store, toHold } from './store.js';
import { setStale } from './writes.js';

type Side = 'next' | 'previous';

const cursorAt = (cell: Cell, side: Side) =>
  cell.held.value.pages.at(side === 'next' ? -1 : 0)[side];

/** `loadMore` and `loadEarlier`. */
export function extend(cell: Cell, side: Side, caller: Caller) {
  if (!cell.model.settings.hasLoader) return caller(new TypeError());
  ageAsking(cell);
  if (cell.isShown) requestPage(cell, side, caller);
  else getOrLoad(cell, (outcome) => caller(outcome instanceof Error ? outcome : undefined));
}

function requestPage(cell: Cell, side: Side, caller: Caller) {
  const cursor = cursorAt(cell, side);
  const running = cell.extensions.get(side);
  if (!cursor) return caller(undefined);
  if (running?.cursor === cursor) return running.callers.push(caller);
  running?.drop();

  const tell: Caller = (outcome) => extension.callers.forEach((each) => each(outcome));
  const isDropped = () => cell.extensions.get(side) !== extension;
  const extension = {
    side,
    cursor,
    startedAt: cell.model.now,
    reload: cell.reload,
    callers: [caller],
    filters: [],
    invalidated: false,
    drop() {
      cell.extensions.delete(side);
      tell(undefined);
    },
  };
  const settle = (outcome: Page | Error, expiresAt = Infinity) => {
    if (!isDropped() && !(outcome instanceof Error)) ageAsking(cell);
    if (isDropped()) return;
    cell.extensions.delete(side);
    if (outcome instanceof Error) {
      reportFailure(cell, outcome);
      tell(outcome);
    } else if (addPage(cell, extension, outcome, expiresAt) === 'outdated') {
      requestPage(cell, side, tell);
    } else tell(undefined);
  };
  cell.extensions.set(side, extension);
  cell.model.stats.loads++;
  cell.request({ cursor, settle, isAborted: isDropped }, cell.held.value);
}

function addPage(cell: Cell, extension, page: Page, expiresAt: number) {
  const { side, cursor, filters, invalidated, startedAt } = extension;
  const { now } = cell.model;
  if (!cell.isShown || cursorAt(cell, side) !== cursor) return 'dropped';

  const base = cell.held.value;
  const join = (list, item) =>
    side === 'next' ? [...list, item].slice(-MAX_PAGES) : [item, ...list].slice(0, MAX_PAGES);
  const value = { ...base, ...joinPages(join(base.pages, page), join(base.cursors, cursor)) };
  const isSooner = cell.isFresh && expiresAt < cell.held.expiresAt;
  const left = isSooner ? expiresAt - now : undefined;
  const held = toHold(cell, value, left, cell.held.tags, cell.held.reloadAt);
  if (invalidated ? cell.isFresh : filters.some(({ matches }) => matches(value, held.tags))) {
    return 'outdated';
  }

  // A reload goes on, and covers the page. It need not fetch one that is younger than itself.
  const { reload } = cell;
  reload?.notePage(side, base, value);
  if (reload && reload === extension.reload) reload.added.push({ page, cursor, expiresAt });
  if (cell.isStored && !cell.model.fits(value)) showUnstored(cell, held);
  else if (cell.held.state === 'current') {
    store(cell, held);
    age(cell);
  } else setStale(cell, held);
  cell.emit({ type: 'load', value, duration: now - startedAt });
  return 'added';
}
