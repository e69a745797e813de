import type { Clock } from './clock.js';
import { FEED, KEYS, SECOND } from './program.js';
import { bitOf, FIRST_PAGE, LAST_PAGE, type Doc, type Server, type Topic } from './server.js';

// What a user would complain of. Nothing here says when a load should start, or what becomes of it.

/** The longest that anyone is expected to wait between two tries at a server in trouble. */
const BACK_OFF = 31 * SECOND;
/** How many tries it may take after that, as changes can outdate a load. */
const TRIES = 3;
/** How long an error may stay on screen when values have no lifetime. */
const LONG_WHILE = 300 * SECOND;

/** A component that shows one key. */
export class Screen {
  entry;
  subscription;
  /** The confirmed changes that it has shown, and the latest confirmed title. */
  kept = 0n;
  title = 0;
  /** The topic that it last showed, until the app takes that away. */
  topic?: Topic;
  /** When it last lost its value. */
  blankedAt = 0;

  constructor(
    readonly key: string,
    readonly refreshEvery: number | false,
    public mountedAt: number,
  ) {}
}

const NOTHING: Doc = { session: 0, changes: 0n, title: 0 };

/** The part of a value that the app's own changes go into. */
export const mainDoc = (value): Doc =>
  (value?.pages ? value.pages.find(({ cursor }) => cursor === FIRST_PAGE) : value) ?? NOTHING;

const firstOf = (changes: bigint) => (changes & -changes).toString(2).length - 1;

/** Checks that screens catch up, keep confirmed changes, and show nothing from before a clear. */
export class Judge {
  /** The first complaint. */
  fault?: string;
  /** For each key: how many things now stand in the way of a load, and when the last one went. */
  readonly #keys = Object.fromEntries(
    KEYS.map((key) => [
      key,
      { obstacles: 0, freeAt: 0, failedAt: -Infinity, discardedAt: -Infinity },
    ]),
  );

  constructor(
    readonly clock: Clock,
    readonly server: Server,
    readonly settings,
  ) {}

  complain(key: string, text: string) {
    this.fault ??= `At ${this.clock.now} ms, key ${key} ${text}`;
  }

  /** Excuses keys from catching up, until the function that it gives is called. */
  excuse(keys: string[]) {
    for (const key of keys) this.#keys[key].obstacles++;
    return () => {
      for (const key of keys) {
        this.#keys[key].obstacles--;
        this.#keys[key].freeAt = this.clock.now;
      }
    };
  }

  failed(key: string) {
    this.#keys[key].failedAt = this.clock.now;
  }

  /** The app has thrown away whatever the key had or was loading. */
  discarded(key: string) {
    this.#keys[key].discardedAt = this.clock.now;
  }

  /** Looks at each entry that a screen is given. */
  see(screen: Screen, entry) {
    const { key, topic: before } = screen;
    const topic = this.server.topics[key];
    const doc = mainDoc(entry.value);
    if (screen.entry?.value && !entry.value) screen.blankedAt = this.clock.now;
    screen.entry = entry;
    // News that was on its way when a subscriber cleared is judged once the task has ended.
    if (entry.value && doc.session && doc.session !== topic.session) return;
    // A change that could not be checked against the server goes when the error shows.
    if (before !== topic || entry.error || !entry.value) [screen.kept, screen.title] = [0n, 0];
    screen.topic = entry.value && topic;

    const isBlanked = before === topic && !entry.value && this.settings.allowStale;
    if (isBlanked && this.#keys[key].discardedAt < this.clock.now) this.complain(key, 'went blank');
    const lost = screen.kept & ~doc.changes;
    if (lost) this.complain(key, `lost confirmed change ${firstOf(lost)}`);
    if (doc.title < screen.title && !topic.isReordered) {
      this.complain(key, `went back from title ${screen.title} to ${doc.title}`);
    }
    this.keep(screen);
  }

  /** Notes what a screen shows that the server has confirmed. */
  keep(screen: Screen) {
    const { topic, entry } = screen;
    if (!topic) return;
    const { changes, title } = mainDoc(entry.value);
    const confirmed = topic.changes & ~topic.pending;
    screen.kept |= changes & confirmed;
    if (confirmed & bitOf(title)) screen.title = Math.max(screen.title, title);
  }

  /** Looks at a screen between two tasks. */
  checkOwnership({ key, entry: { value } }: Screen) {
    if (!value) return;
    const topic = this.server.topics[key];
    for (const { session, changes } of value.pages ?? [value]) {
      if (session !== topic.session) this.complain(key, 'shows a value from before a clear');
      const foreign = changes & ~(topic.changes | topic.pending);
      if (foreign) this.complain(key, `shows change ${firstOf(foreign)}, which the server has not`);
    }
  }

  /** When the screen must have the changes that it lacks; `Infinity` if it is owed none. */
  deadlineOf({ key, entry, mountedAt, blankedAt, refreshEvery }: Screen) {
    const { lifetime, autoRefresh, latency, noStore, retry } = this.settings;
    const { obstacles, freeAt, failedAt, discardedAt } = this.#keys[key];
    const topic = this.server.topics[key];
    const docs = entry.value?.pages?.filter(({ cursor }) => cursor) ?? [mainDoc(entry.value)];
    const missing = topic.changes & ~docs.reduce((all, { changes }) => all & changes, -1n);
    const untold = topic.told & ~mainDoc(entry.value).changes;
    if (!missing && !untold) return Infinity;

    const poll = refreshEvery || Infinity;
    const timed = (autoRefresh && !noStore && lifetime) || Infinity;
    const madeAt = missing ? topic.madeAt[firstOf(missing)] : Infinity;
    const dueAt = Math.min(
      untold ? topic.toldAt[firstOf(untold)] : Infinity,
      madeAt + timed,
      Math.max(madeAt, mountedAt) + poll,
    );
    // An app that wants neither a lifetime nor retries has asked for its values to be left alone.
    const isLeftAlone = !autoRefresh || (!lifetime && !retry && entry.value);
    const nextTry = Math.min(poll, isLeftAlone ? Infinity : lifetime || LONG_WHILE);
    const troubleEndsAt = Math.max(
      failedAt > -Infinity ? failedAt + nextTry : failedAt,
      discardedAt,
    );
    const aFewLoads = 5 * latency * (key === FEED ? LAST_PAGE + 1 : 1) + 3 * SECOND;
    const from = Math.max(
      dueAt,
      mountedAt,
      blankedAt,
      obstacles ? this.clock.now : freeAt,
      troubleEndsAt + TRIES * BACK_OFF,
    );
    return from + aFewLoads + (noStore ? TRIES * BACK_OFF : 0);
  }

  checkProgress(screen: Screen) {
    if (this.clock.now <= this.deadlineOf(screen)) return;
    const { status, stale, refreshing } = screen.entry;
    const state = JSON.stringify({ status, stale, refreshing });
    this.complain(screen.key, `has not caught up: ${state}`);
  }
}
