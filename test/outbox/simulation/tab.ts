import { createCache, createScope, optimistic } from 'halflife-cache';
import type { Outbox, OutboxItem, SendContext } from 'halflife-cache/outbox';
import { BehaviorSubject } from 'rxjs';
import type { Host } from '../../../src/outbox/host.js';
import type { QueueEvent } from '../../../src/outbox/machine/events.js';
import { openOutbox } from '../../../src/outbox/outbox.js';
import type { Page, World } from './world.js';

/** The input of every change. Its number is its place among all calls. */
export interface Note {
  number: number;
  touches: string[];
}

export interface TabOptions {
  owner: string | undefined;
  names: string[];
  hasLocks: boolean;
  send(tab: Tab, note: Note, context: SendContext): Promise<unknown>;
  /** Hears of each input that reaches the storage. */
  onStored?(note: Note): void;
}

/** The numbers of the changes that a screen shows. */
const notes = createCache<void, number[]>();

/** An app in one tab: the real outbox and caches, on a simulated page. */
export class Tab implements Page {
  state: Page['state'] = 'running';
  readonly outbox: Outbox;
  readonly mutations = new Map<string, (note: Note) => Promise<unknown>>();
  /** The numbers of the changes whose `onSuccess` ran here. */
  readonly announced: number[] = [];
  items: readonly OutboxItem[] = [];
  readHasFailed = false;
  /** The last sign-out that it has heard of. */
  mark: number;
  readonly #owner$: BehaviorSubject<string | undefined>;
  readonly #scope = createScope();
  #page = { hidden: false, frozen: false, offline: false };
  #tell!: (event: QueueEvent) => void;

  constructor(
    readonly world: World,
    readonly options: TabOptions,
  ) {
    this.mark = world.mark;
    this.#owner$ = new BehaviorSubject(options.owner);
    this.#scope.of(notes).set(undefined, []);
    this.outbox = openOutbox(
      { name: 'app', owner$: this.#owner$, storage: this.#storage(), scope: this.#scope },
      this.#host(),
    );
    this.outbox.items$.subscribe((items) => (this.items = items));
    for (const name of options.names) this.define(name);
  }

  get owner() {
    return this.#owner$.value;
  }

  get screen() {
    return this.#scope.of(notes).entry().value ?? [];
  }

  define(name: string) {
    const send = (note: Note, context: SendContext) => this.options.send(this, note, context);
    const mutation = this.outbox.mutation(name, send, {
      optimistic: ({ number }, scope) =>
        optimistic(scope.of(notes), undefined, (list) =>
          list.includes(number) ? list : [...list, number],
        ),
      touches: ({ touches }) => touches,
      onSuccess: (_value, { number }) => this.announced.push(number),
      onError() {},
    });
    this.mutations.set(name, (note) => mutation(note, { scope: this.#scope }));
  }

  signIn(owner: string | undefined) {
    const isAnother = owner !== this.owner;
    this.#owner$.next(owner);
    if (isAnother) this.clear();
  }

  /** Clears the caches, and loads an empty list. */
  clear() {
    this.#scope.clear();
    this.#scope.of(notes).set(undefined, []);
  }

  setPage(part: object) {
    this.#tell({ type: 'page', page: (this.#page = { ...this.#page, ...part }) });
  }

  reconnect() {
    this.#tell({ type: 'wake', wake: 'reconnect' });
  }

  freeze() {
    this.setPage({ hidden: true, frozen: true });
    this.state = 'frozen';
  }

  wake() {
    const wasFrozen = this.state === 'frozen';
    this.world.wake(this);
    if (wasFrozen) this.setPage({ hidden: false, frozen: false });
  }

  /** With `pagehide`, or as a crash does. */
  close(isOrderly: boolean) {
    if (isOrderly && this.state === 'running') this.freeze();
    this.world.close(this);
  }

  /** Acts on a sign-out that it has not heard of, as `signOuts$` has an app do. */
  readMark() {
    if (this.mark < this.world.mark && this.#tell) {
      this.mark = this.world.mark;
      this.#tell({ type: 'erase', mark: this.mark, isNews: true });
      this.signIn(undefined);
    }
    return this.mark;
  }

  hearErased() {
    this.readMark();
    this.#tell({ type: 'wiped', bySignOut: true });
  }

  #storage() {
    const { world } = this;
    const read = (prefix: string) => [...world.records].filter(([id]) => id.startsWith(prefix));
    const write = (records: [string, { input?: Note }][], removals: string[]) => {
      for (const id of removals) world.records.delete(id);
      for (const [id, record] of records) {
        world.records.set(id, record);
        if (record.input) this.options.onStored?.(record.input);
      }
    };
    return {
      structured: true,
      read: (prefix: string) =>
        world.storageCall(
          this,
          () => read(prefix),
          () => (this.readHasFailed = true),
        ),
      write: (records, removals) =>
        world.storageCall(
          this,
          () => write(records, removals),
          () => {},
        ),
      clear() {},
    };
  }

  #host(): Host {
    const { world } = this;
    let lastStamp = 0;
    return {
      now: () => world.now,
      stamp: () => (lastStamp = Math.max(world.now * 1000, lastStamp + 1)),
      random: world.random,
      newId: () => `${world.random()}`.slice(2).padEnd(22, '-'),
      setTimer: (ring, delay) => world.schedule(delay, ring, this),
      locks: this.options.hasLocks ? world.locksOf(this) : undefined,
      openChannel: world.channelsOf(this),
      followPage: (_environment, listener) => {
        this.#tell = listener;
        this.setPage({});
        return () => {};
      },
      signOuts: {
        mark: () => this.readMark(),
        recall: async () => void this.readMark(),
        follow: () => () => {},
        afterErasures: async (_storage, job) => job(),
      },
    };
  }
}
