import { KEY_COUNT, show, showEvent, sizeOf, type Page, type Value } from '../data.js';
import type { Timeline } from '../timeline.js';

// The reference model shares no code with the cache. It has one record for each key and looks
// through all of them for every question: no index, list, heap, timer or note of what has changed.

/** The time left that a policy gives on each occasion; `undefined` leaves the deadline. */
export interface Policy {
  create: number;
  access?: number;
  update?: number;
}

export interface Settings {
  hasLoader: boolean;
  /** Whether the loader reads its signal. */
  abortable: boolean;
  /** Whether the `tags` option is given. */
  tagged: boolean;
  maxEntries: number;
  maxBytes: number;
  maxEntryBytes: number;
  policy: Policy;
  staleFor: number;
  allowStale: boolean;
  autoRefresh: 'visible' | false;
  retry: number;
  retryDelay: number;
  enabled: boolean;
  /** For each method of the delegate, the moves that it makes in turn. */
  delegate?: { mayRefresh?: string[]; shouldKeep?: string[] };
}

export interface Held {
  value: Value;
  tags: string[] | undefined;
  /** `unstored` is a loaded value that only watchers see. */
  state: 'current' | 'stale' | 'unstored';
  /** `waived`: the last reload barely moved the deadline, so the next waits for expiry. */
  halfLife: 'ahead' | 'announced' | 'waived';
  updatedAt: number;
  expiresAt: number;
  lifetime: number;
}

/** Someone who waits for a load or a page. */
export type Caller = (outcome: Value | Error | undefined) => void;

export interface Load {
  starter?: Caller;
  /** A read began it at half-life, so it needs nobody to wait for it. */
  unattended?: boolean;
  ended?: boolean;
  startedAt: number;
  /** The bulk calls made meanwhile, each as a test of the result. */
  filters: ((value: Value, tags: string[] | undefined) => boolean)[];
}

/** A call of the user's `load`, for one page. */
export interface Request {
  cursor: number;
  isAborted(): boolean;
  settle(outcome: Page | Error, expiresAt?: number): void;
}

export interface Layer {
  mark: string;
  /** The key's `landings` when the layer began. */
  landings: number;
  committed?: boolean;
}

export class Cell {
  held?: Held;
  /** When it was last used, on a counter. */
  usedAt = 0;
  watchers: { loads: boolean }[] = [];
  layers: Layer[] = [];
  /** Waits for the reload that is to confirm the committed layers. */
  confirmer?: Caller;

  /** The load whose result may be stored, and those who joined it. */
  load?: Load;
  joiners: Caller[] = [];
  /** Loads that only their starter still waits for. */
  outdated: Load[] = [];
  landings = 0;
  /** Watchers are owed a load now. */
  owed = false;
  failures = 0;
  attempts = 0;
  retryAt?: number;
  gaveUp = false;
  nextTry = Infinity;
  /** What a failed reload had fetched. */
  interrupted?: { pages: Page[]; cursors: number[]; expiresAt?: number; basis: unknown[] };

  /** The requests of `loadMore` and `loadEarlier` under way. */
  extensions = new Map();
  /** Every request so far, in order. */
  requests: Request[] = [];
  /** The delegate is deciding whether to keep the value. */
  asking = false;
  questions = 0;

  constructor(
    readonly model: Model,
    readonly key: number,
  ) {}

  get isPinned() {
    return this.watchers.length + this.layers.length > 0;
  }

  /** Whether a watcher wants it loaded. */
  get isWanted() {
    return this.watchers.some(({ loads }) => loads);
  }

  get isStored() {
    return !!this.held && this.held.state !== 'unstored';
  }

  /** Past its deadline, with no `expire` event yet. */
  get isOverdue() {
    return this.held?.state === 'current' && this.model.now >= this.held.expiresAt;
  }

  get isFresh() {
    return this.model.settings.enabled && this.held?.state === 'current' && !this.isOverdue;
  }

  get mayBeStale() {
    const { now, settings } = this.model;
    const isHeldStill = this.isPinned || now < this.held.expiresAt + settings.staleFor;
    return settings.hasLoader && settings.allowStale && isHeldStill;
  }

  get isShown() {
    if (!this.isStored) return !!this.held;
    return this.isFresh || (this.model.settings.enabled && this.mayBeStale);
  }

  /** Whether layers hold back background reloads. */
  get isBlocked() {
    return this.layers.length > 0 && this.isShown;
  }

  get halfLifeAt() {
    return this.held.expiresAt - this.held.lifetime / 2;
  }

  get freshValue() {
    return this.isFresh ? this.held.value : undefined;
  }

  emit(event: { type: string; [field: string]: unknown }) {
    const counter = COUNTED_EVENTS[event.type];
    if (counter) this.model.stats[counter]++;
    this.model.events.match(this.key, showEvent(event));
  }

  /** Expects a call of the user's loader, and keeps it to be answered. */
  request(request: Request, previous: Value | undefined) {
    this.requests.push(request);
    this.model.calls.match(this.key, `load ${request.cursor} after ${show(previous)}`);
  }
}

const COUNTED_EVENTS = { refresh: 'refreshes', evict: 'evictions', expire: 'expirations' };

export class Model {
  now = 0;
  uses = 0;
  /** How many bulk calls have had `tags` or `where`. */
  valueFilters = 0;
  readonly cells = Array.from({ length: KEY_COUNT }, (_, key) => new Cell(this, key));
  readonly stats = {
    hits: 0,
    misses: 0,
    loads: 0,
    loadErrors: 0,
    refreshes: 0,
    evictions: 0,
    expirations: 0,
    clears: 0,
  };

  constructor(
    public settings: Settings,
    readonly events: Timeline,
    /** The calls of the loader and the delegate. */
    readonly calls: Timeline,
  ) {}

  get stored() {
    return this.cells.filter((cell) => cell.isStored);
  }

  get bytes() {
    const { maxBytes, maxEntryBytes } = this.settings;
    if (!maxBytes && !maxEntryBytes) return 0;
    return this.stored.reduce((sum, { held }) => sum + sizeOf(held.value), 0);
  }

  fits(value: Value) {
    const { enabled, maxEntryBytes } = this.settings;
    return enabled && sizeOf(value) <= (maxEntryBytes || Infinity);
  }
}
