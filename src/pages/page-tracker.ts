import type { FilterParts } from '../api/filter.js';
import type { Pace } from '../machine/brake.js';
import type { Addon, Change } from '../state/addon.js';
import type { Core } from '../state/core.js';
import { EMPTY, type Slot } from '../state/slot.js';
import { send } from '../state/transaction.js';
import { startsWith } from '../store/select.js';
import type { Side } from './pages.js';
import type { Reload } from './reload.js';

/** One request for one more page, shared by the calls that overlap it. */
export interface PageRequest<K, V> {
  readonly slot: Slot<K, V>;
  readonly side: Side;
  readonly cursor: unknown;
  /** The page that gave the cursor. */
  readonly neighbour: unknown;
  /** The reload that was under way when it was sent. */
  reload?: Reload;
  /** The brake's wait, and then the `timeout`. */
  timer?: ReturnType<typeof setTimeout>;
  readonly controller: AbortController;
  readonly done: Promise<void>;
  readonly resolve: (outcome?: Promise<void>) => void;
  /** The key was invalidated meanwhile, so the page may not become part of a fresh value. */
  invalidated: boolean;
  /** Bulk deletes and invalidations made meanwhile, which the new value may turn out to match. */
  readonly filters: FilterParts<K, V>[];
}

/** Abort listeners are user code, so they wait until the cache is consistent. */
const aborter = { next: (controller: AbortController): void => controller.abort() };

/** Follows a cache for what befalls its keys while pages are on their way. */
export class PageTracker<K, V> implements Addon<K, V> {
  /** How many bulk calls there have been whose matches depend on values. */
  valueFilters = 0;
  /** The `epoch` of the last clear that was to send no request. */
  silencedIn = 0;
  /** The brake of each key's calls, for each end. */
  readonly paces: Record<Side, Map<unknown, Pace>> = { next: new Map(), previous: new Map() };
  readonly #requests: Record<Side, Map<Slot<K, V>, PageRequest<K, V>>> = {
    next: new Map(),
    previous: new Map(),
  };

  constructor(readonly core: Core<K, V>) {}

  /** The request under way at one end of a key's pages. */
  find(slot: Slot<K, V>, side: Side): PageRequest<K, V> | undefined {
    return this.#requests[side].get(slot);
  }

  /** Notes a request, in place of any other for the same end. */
  add(request: PageRequest<K, V>): void {
    this.#drop(this.find(request.slot, request.side));
    this.#requests[request.side].set(request.slot, request);
  }

  /** Takes a request off the books. False if it had been dropped. */
  end(request: PageRequest<K, V>): boolean {
    const { slot, side } = request;
    clearTimeout(request.timer);
    return this.find(slot, side) === request && this.#requests[side].delete(slot);
  }

  changed(slot: Slot<K, V>, change: Change): void {
    for (const request of [this.find(slot, 'next'), this.find(slot, 'previous')]) {
      if (slot.phase === EMPTY) this.#drop(request);
      else if (request && change === 'invalidate') request.invalidated = true;
    }
  }

  bulk(_change: Change, filter: FilterParts<K, V>): void {
    if (!filter.tags && !filter.where) return;
    this.valueFilters++;
    for (const { slot, filters } of this.#all()) {
      if (startsWith(slot.key, filter.prefix)) filters.push(filter);
    }
  }

  underWay(): Promise<unknown>[] {
    return this.#all().map(({ done }) => done);
  }

  cleared(reload?: boolean): void {
    if (reload === false) this.silencedIn = ++this.core.epoch;
    for (const request of this.#all()) this.#drop(request);
    // As for loads, the count outlives a clear only while something is watched.
    if (!this.core.watcherCount) for (const paces of Object.values(this.paces)) paces.clear();
  }

  disposed(): void {
    this.cleared();
  }

  #all(): PageRequest<K, V>[] {
    return Object.values(this.#requests).flatMap((requests) => [...requests.values()]);
  }

  #drop(request: PageRequest<K, V> | undefined): void {
    if (!request) return;
    this.end(request);
    request.resolve();
    send(aborter, request.controller);
  }
}

/** The tracker of a cache, made on first use. */
export function trackerOf<K, V>(core: Core<K, V>): PageTracker<K, V> {
  const { addons } = core;
  const known = addons.find((addon) => addon instanceof PageTracker);
  return (known ?? addons[addons.push(new PageTracker(core)) - 1]) as PageTracker<K, V>;
}
