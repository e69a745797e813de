import { KEY_COUNT, show, showEvent, sizeOf, type Page, type Value } from '../data.js';
import type { Timeline } from '../timeline.js';
import type { Reload } from './reloads.js';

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
  /** For an edited value, when the last whole one was due its reload. */
  reloadAt?: number;
}

/** Someone who waits for a load or a page. */
export type Caller = ((outcome: Value | Error | undefined) => void) & { since?: number };

export type Edit = (value?: Value) => Value | undefined;

export interface Load {
  starter?: Caller;
  /** A read began it at half-life, so it needs nobody to wait for it. */
  unattended?: boolean;
  ended?: boolean;
  wasCutShort?: boolean;
  startedAt: number;
  moment: number;
  /** The bulk calls made meanwhile, each with its test of the result. */
  filters: { call: string; moment: number; matches(value: Value, tags?: string[]): boolean }[];
  /** The fresh value was edited meanwhile, so the result will not be stored. */
  isSpoilt?: boolean;
  /** If it is left to finish: its first invalidation, the edits to run again, and the last one's time. */
  outdatedAt?: number;
  edits: Edit[];
  editedAt?: number;
}

/** What a key with no load has planned. */
export interface Next {
  /**
   * `wait` is for the brake, `Retry-After` or a spoilt load, and `pause` for edits to pause.
   * `doubted` is one attempt for a failed key, and `asleep` follows a clear with no reload.
   */
  is: 'owed' | 'wait' | 'pause' | 'retry' | 'doubted' | 'asleep';
  until?: number;
  /** The watchers from before that clear. */
  sleepers?: unknown[];
}

/** A call of the user's `load`, for one page. */
export interface Request {
  cursor: number;
  isAborted(): boolean;
  settle(outcome: Page | Error, expiresAt?: number): void;
}

export interface Layer {
  mark: string;
  /** `covered` is pending, but a later layer's answer stands for it. `confirming` awaits a reload. */
  state?: 'pending' | 'covered' | 'written' | 'confirming';
  moment?: number;
  committedAt?: number;
  /** The key's `landed` when the layer began. */
  landed?: number;
}

export const isPending = ({ state }: Layer) => state === 'pending' || state === 'covered';

export interface Stack {
  layers: Layer[];
  /** The moments of the latest-made layer that is committed, and that is committed and gone. */
  lastCommit: number;
  lastLost: number;
  owesReload: boolean;
  /** The value beneath the written layers, and what they made of it. */
  base?: Value;
  built?: Value;
}

export class Cell {
  held?: Held;
  /** When it was last used, on a counter. */
  usedAt = 0;
  watchers: { loads: boolean }[] = [];
  stack?: Stack;

  /** The load whose result may be stored, and those who joined it. */
  load?: Load;
  joiners: Caller[] = [];
  /** Loads that only their starter still waits for. */
  outdated: Load[] = [];
  /** The moment at which the last load that landed began. */
  landed = 0;
  next?: Next;
  /** The next load is owed even if nobody watches. */
  needsNoWatcher = false;
  /** Loads in a row that edits and invalidations have cost. */
  restarts = 0;
  reload?: Reload;

  failures = 0;
  attempts = 0;
  gaveUp = false;
  lastStatus?: number;
  nextTry = Infinity;
  retryAfter = 0;
  /** For the brake: loads in a row that stored nothing, the last one's end, and the wait's. */
  wasted = 0;
  lastEnd = 0;
  brakeEnd?: number;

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
    return this.watchers.length > 0 || !!this.stack;
  }

  get isActive() {
    return this.isPinned || !!this.load || this.next?.until !== undefined;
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
    return !!this.stack?.layers.some(isPending) && this.isShown;
  }

  get halfLifeAt() {
    const { expiresAt, lifetime, reloadAt = Infinity } = this.held;
    return Math.min(expiresAt - lifetime / 2, reloadAt);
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
  /** The keys that were changed since the model was last at rest, in that order. */
  readonly touched = new Set<Cell>();
  now = 0;
  uses = 0;
  #moments = 0;
  /** The moment of the last clear with no reload. A load from before asks for no more pages. */
  silencedAt = 0;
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

  /** Puts in order things that happen at the same time. */
  nextMoment() {
    return ++this.#moments;
  }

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
