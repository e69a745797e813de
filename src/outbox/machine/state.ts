// One owner's queue, as one tab knows it. `step` is the only function that changes it, and reads no
// clock, storage or lock: those come in as events and go out as effects. It changes the state in
// place, since a copy of 10,000 items at each event would make draining them quadratic.

/** Where an item stands. */
export type OutboxStatus = 'waiting' | 'sending' | 'paused' | 'failed' | 'held' | 'unhandled';

/** What follows a failed attempt. */
export type Verdict = 'retry' | 'pause' | 'fail';

/** What is kept of an error. */
export interface OutboxError {
  /** The error's `name`. */
  readonly name: string;
  /** The error's `message`. */
  readonly message: string;
  /** Its HTTP status, if it has one. */
  readonly status: number | undefined;
  /** The body of the answer, if the error holds it as text or JSON. */
  readonly body: unknown;
}

/** The part of an item that is written once. */
export interface Change {
  readonly id: string;
  readonly name: string;
  /** Its place in the queue: the time of the call in epoch µs, or later if the clock went back. */
  readonly order: number;
  readonly touches: readonly string[];
  /** The last sign-out that its tab knew at the call; unknown until storage has been read. */
  readonly mark: number | undefined;
  readonly input: unknown;
}

/** The part of an item that changes. Of two versions, the one with the higher `stamp` holds. */
export interface Progress {
  readonly stamp: number;
  readonly state: 'waiting' | 'paused' | 'failed';
  /** Whether a request for it may have reached the server. */
  readonly attempted: boolean;
  readonly failures: number;
  /** The failures that count towards the limit of attempts. */
  readonly strikes: number;
  readonly error?: OutboxError;
  /** When the last attempt failed, in epoch ms. The two waits count from here. */
  readonly failedAt: number;
  readonly backOff: number;
  readonly retryAfter: number;
}

/** The progress of a new item. */
export const UNTRIED: Progress = {
  stamp: 0,
  state: 'waiting',
  attempted: false,
  failures: 0,
  strikes: 0,
  failedAt: 0,
  backOff: 0,
  retryAfter: 0,
};

/** An item in this tab's memory. Its times are counts of events, to compare with those of reads. */
export interface Item {
  change: Change;
  progress: Progress;
  /** Only a `free` item is shown and sent. */
  standing: 'free' | 'failed' | 'held' | 'unhandled';
  /** Since when this tab knows it. */
  since: number;
  /** Since when this tab knows that storage has it. */
  savedSince: number | undefined;
  /** Called in this tab, which has been listening ever since: it cannot have ended unheard. */
  witnessed: boolean;
  /** It has been missing for half of the wait for news. */
  isOverdue?: boolean;
  /**
   * `accepted`: the server has it, and its result is being saved. `missing`: storage no longer has
   * it, and no tab has said why. `unreadable`: storage has a record that makes no sense.
   */
  condition?: 'accepted' | 'missing' | 'unreadable';
}

/** What a tab tells the others about itself. */
export interface Presence {
  /** The mutations that it can send. */
  readonly names: readonly string[];
  readonly locked: boolean;
  /** The item that it has a request out for. */
  readonly sending?: string;
  /** The `order` of its first item that storage lacks, which later ones must not overtake. */
  readonly claim?: number;
}

/** This tab's part in sending. From `holding` on, it has the lock. */
export type Sender =
  | { readonly phase: 'idle' | 'holding' }
  | { readonly phase: 'queued'; unanswered: number }
  | {
      readonly phase: 'checking' | 'checked' | 'sending';
      readonly item: Item;
      /** Names the check or request, so that a late answer to an earlier one is ignored. */
      readonly ticket: number;
      /** When the check began, in epoch ms; `Infinity` for a second one, which is not repeated. */
      readonly checkedAt: number;
      /** Whether an earlier request for the item may have reached the server. */
      readonly isRepeat: boolean;
      /** What happened during the request that would have ended a wait after it. */
      woken?: Wake;
    };

/** A reason to try sooner. `signIn` ends a pause; `reconnect` ends a back-off too. */
export type Wake = 'signIn' | 'reconnect';

export type TimerName =
  'due' | 'roll' | 'missing' | 'reread' | 'slowRead' | 'gather' | 'rewrite' | 'slowWrite';

/** The items in order, and what is derived from them. See line.ts. */
export interface Line {
  items: Item[];
  readonly byId: Map<string, Item>;
  /** How many items each mutation has. */
  readonly counts: Map<string, number>;
  /** What the items that are not free touch. */
  readonly blocked: Set<string>;
  /** No item before this index is free. */
  firstFree: number;
  /** The order and the standings have to be worked out again. */
  outdated: boolean;
  /** The items that came, went or changed their standing. The edge empties it as it shows them. */
  readonly moved: Set<Item>;
}

/** See reading.ts. */
export interface Reader {
  wants: 'ids' | 'all' | undefined;
  /** When the read that is under way began. */
  startedAt: number | undefined;
  /** When the last read began that showed the whole queue. */
  surveyedAt: number;
  failures: number;
  /** Whether the first read has ended, well or not. */
  ready: boolean;
  /** Whether the next read is the first since the owner signed in. */
  resumes: boolean;
  /** When the storage was last emptied on purpose, if no read has shown it since. */
  wipedAt: number;
  /** The ids under which the last read found a status and no item. */
  orphans: ReadonlySet<string>;
}

/** See saving.ts. Each set holds ids. */
export interface Writer {
  readonly due: Set<string>;
  /** In a write, or in `halves`. */
  readonly busy: Set<string>;
  readonly refused: Set<string>;
  /** The parts of refused writes that are still to be tried; the last is next. */
  readonly halves: string[][];
  /** The items that storage lacks, in order. */
  readonly unsaved: Set<Item>;
  /** For each thing, the last refused item that touches it. */
  readonly refusedTouches: Map<string, Item>;
  writes: number;
  stalled: boolean;
  /** How often the refused ones have been tried again. */
  rounds: number;
}

export interface Queue {
  /** Whether tabs can exclude each other. */
  readonly hasLocks: boolean;
  /** Its owner is signed in (`active`), or another is (`away`). */
  mode: 'active' | 'away' | 'disposed';
  /** `offline` is only what the app's own `online$` says. */
  page: { readonly hidden: boolean; readonly frozen: boolean; readonly offline: boolean };
  /** The mutations that this tab defines. */
  names: readonly string[];
  /** Changes with a lower mark are void. */
  erasedMark: number;
  /** The time of the current event, in epoch ms, and its number. */
  now: number;
  tick: number;
  /** When something last happened here that ends a pause, in epoch ms. */
  wokenAt: number;
  readonly line: Line;
  readonly reader: Reader;
  readonly writer: Writer;
  sender: Sender;
  /** The items that have ended, and when, so that a late read or message brings none back. */
  readonly ended: Map<string, number>;
  readonly peers: Map<string, { presence: Presence; silent: number }>;
  /** Other tabs have been asked who they are, and have not had the time to answer. */
  listening: boolean;
  /** What they were told last. */
  told: Presence;
  /** Without locks: the order of the last item that this page called or restored. */
  ownUntil: number;
  /** The wait that the `due` timer is for, and the last one that it saw out. */
  awaited: Progress | undefined;
  waited: Progress | undefined;
  readonly timers: Set<TimerName>;
}

/** The presence of a tab that does nothing for this queue. */
export const ABSENT: Presence = { names: [], locked: false };

/** An empty queue whose owner has not signed in yet. */
export function createQueue(hasLocks: boolean): Queue {
  return {
    hasLocks,
    mode: 'away',
    page: { hidden: false, frozen: false, offline: false },
    names: [],
    erasedMark: 0,
    now: 0,
    tick: 0,
    wokenAt: 0,
    line: {
      items: [],
      byId: new Map(),
      counts: new Map(),
      blocked: new Set(),
      firstFree: 0,
      outdated: false,
      moved: new Set(),
    },
    reader: {
      wants: undefined,
      startedAt: undefined,
      surveyedAt: 0,
      failures: 0,
      ready: false,
      resumes: false,
      wipedAt: Infinity,
      orphans: new Set(),
    },
    writer: {
      due: new Set(),
      busy: new Set(),
      refused: new Set(),
      halves: [],
      unsaved: new Set(),
      refusedTouches: new Map(),
      writes: 0,
      stalled: false,
      rounds: 0,
    },
    sender: { phase: 'idle' },
    ended: new Map(),
    peers: new Map(),
    listening: false,
    told: ABSENT,
    ownUntil: 0,
    awaited: undefined,
    waited: undefined,
    timers: new Set(),
  };
}

/** Whether this tab may work for the queue now. */
export function isWorking({ mode, page }: Queue): boolean {
  return mode === 'active' && !page.frozen;
}
