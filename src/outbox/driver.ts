import { transact } from '../addon/tools.js';
import type { Scope } from '../index.js';
import { attempt } from './attempt.js';
import { Calls } from './calls.js';
import type { Context } from './context.js';
import type { Host } from './host.js';
import { requestLock } from './lock.js';
import type { Effect, News, QueueEvent } from './machine/events.js';
import { headOf } from './machine/line.js';
import { isQuiet, STORAGE_PATIENCE } from './machine/saving.js';
import { createQueue, type Change, type Presence, type Queue } from './machine/state.js';
import { advance } from './machine/step.js';
import { readMessage } from './messages.js';
import { FORMAT, prefixOf } from './records.js';
import { saversIn } from './savers.js';
import { Screen } from './screen.js';
import { Store } from './store.js';

/** How long the read before an attempt may take, and how old an answer may be without one, in ms. */
const CHECK_PATIENCE = 2000;

/** Runs one owner's queue: feeds events to the machine, and carries out its effects. */
export class Driver {
  readonly queue: Queue;
  readonly #context: Context;
  readonly #host: Host;
  readonly #owner: string;
  readonly #tab: string;
  /** The start of its ids, and the name of its lock and channel. */
  readonly #prefix: string;
  readonly #store: Store;
  readonly #screen: Screen;
  readonly #calls: Calls;
  readonly #timers = new Map<string, (() => void) | undefined>();
  #channel: ReturnType<Host['openChannel']>;
  #unlock: (() => void) | undefined;
  #abort: (() => void) | undefined;
  #effects: Effect[] = [];
  #run: 'idle' | 'running' | 'again' = 'idle';

  constructor(context: Context, owner: string) {
    const { host } = context;
    this.queue = createQueue(!!host.locks);
    this.#context = context;
    this.#host = host;
    this.#owner = owner;
    this.#tab = host.newId();
    this.#prefix = prefixOf(context.name, owner);
    this.#store = new Store(context, this.#prefix);
    this.#screen = new Screen(context, this.queue, () => this.#runEffects());
    this.#calls = new Calls(context, this.queue, this.#screen);
    this.#channel = host.openChannel(this.#prefix, (data) => {
      const event = readMessage(data);
      if (event) this.dispatch(event);
    });
  }

  dispatch(event: QueueEvent): void {
    for (const effect of advance(this.queue, event, this.#host.now())) this.#effects.push(effect);
    this.#runEffects();
  }

  /** Queues a call, and gives its promise. Throws, with nothing queued, if `optimistic` does. */
  call(parts: Pick<Change, 'name' | 'input' | 'touches'>, scope: Scope): Promise<unknown> {
    const change = {
      id: this.#host.newId(),
      order: this.#host.stamp(),
      mark: this.#store.mark(),
      ...parts,
    };
    return transact(() => {
      this.#screen.begin(change, scope);
      const promise = this.#calls.open(change.id);
      this.dispatch({ type: 'call', change });
      return promise;
    });
  }

  /** Stops sending and showing. What storage is owed is still written. */
  dispose(): void {
    this.dispatch({ type: 'mode', mode: 'disposed' });
    for (const { change, condition } of this.queue.line.byId.values()) {
      if (condition !== 'accepted') this.#calls.abandon(change, 'disposed');
    }
  }

  /** Effects call the app, which may dispatch. So they wait in a list for the outermost call. */
  #runEffects(): void {
    if (this.#run !== 'idle') return void (this.#run = 'again');
    try {
      do {
        this.#run = 'running';
        const effects = this.#effects;
        this.#effects = [];
        // One step, so that watchers see nothing between a commit, its invalidations and the layers.
        const rest = transact(() => {
          const rest = effects.map((effect) => this.#show(effect));
          this.#screen.update();
          return rest;
        });
        for (const perform of rest) perform?.();
        this.#context.changed();
      } while ((this.#run as string) === 'again');
    } finally {
      this.#run = 'idle';
    }
    const { queue } = this;
    if (queue.mode !== 'disposed' || !isQuiet(queue) || headOf(queue)?.condition === 'accepted') {
      return;
    }
    for (const clear of this.#timers.values()) clear?.();
    this.#channel?.close();
    this.#channel = undefined;
  }

  /** Does what an effect does to the caches, and gives the rest of it. */
  #show(effect: Effect): (() => void) | void {
    if (effect.type === 'ended') return this.#calls.end(effect);
    if (effect.type !== 'land') return () => this.#perform(effect);
    const { change, value } = effect;
    const scope = this.#screen.scopeOf(change.id);
    const runCallbacks = this.#calls.land(effect);
    return () => {
      runCallbacks();
      const saved = Promise.allSettled(saversIn(scope).map((saver) => saver.flush()));
      this.#within(STORAGE_PATIENCE, saved, () =>
        this.dispatch({ type: 'landed', id: change.id, value }),
      );
    };
  }

  #perform(effect: Effect): void {
    const store = this.#store;
    switch (effect.type) {
      case 'read':
      case 'list':
        return void this.#survey(effect.type);
      case 'check':
        return this.#check(effect.ticket, effect.id);
      case 'write':
        return void store
          .write(effect.batch)
          .then((ok) => this.dispatch({ type: 'written', batch: effect.batch, ok }));
      case 'lock':
        this.#unlock?.();
        this.#unlock = requestLock(this.#host.locks, this.#prefix, effect.steal, {
          granted: () => this.dispatch({ type: 'locked' }),
          stolen: () => this.dispatch({ type: 'robbed' }),
        });
        return;
      case 'unlock':
        return this.#unlock?.();
      case 'send':
        return this.#send(effect);
      case 'abort':
        return this.#abort?.();
      case 'failed':
        return this.#calls.fail(effect);
      case 'post':
        return this.#post(effect.presence, effect.news);
      case 'timer': {
        const { name, delay } = effect;
        const ring = (): void => this.dispatch({ type: 'timer', name });
        this.#timers.get(name)?.();
        this.#timers.set(name, delay ? this.#host.setTimer(ring, delay) : undefined);
        if (delay === 0) void Promise.resolve().then(ring);
      }
    }
  }

  async #survey(kind: 'read' | 'list'): Promise<void> {
    const store = this.#store;
    const ids = kind === 'list' ? await store.readIds() : undefined;
    const found = kind === 'read' ? await store.readAll() : undefined;
    this.dispatch(ids ? { type: 'listed', ids } : { type: 'read', found, mark: store.mark() });
  }

  #check(ticket: number, id: string, then?: () => void): void {
    // A success has to be written over the restored value, and not be overwritten by it.
    const restored = saversIn(this.#screen.scopeOf(id)).map(({ restoring }) => restoring);
    const read = Promise.all([this.#store.readOne(id), ...restored]);
    this.#within(CHECK_PATIENCE, read, (results) => {
      this.dispatch({ type: 'checked', ticket, found: results?.[0] });
      then?.();
    });
  }

  #send(effect: Extract<Effect, { type: 'send' }>): void {
    const { ticket, change } = effect;
    const isCurrent = (): boolean =>
      this.queue.sender.phase === 'sending' && this.queue.sender.ticket === ticket;
    // Reading the mark acts on a sign-out that this tab has missed, which ends the attempt.
    this.#host.signOuts.mark();
    if (!isCurrent()) return;
    const sentAt = this.#host.now();
    this.#calls.attempt(change);
    this.#abort = attempt(this.#context, this.#owner, effect, (answer) => {
      // If this tab has hung, another may have finished the item. Its news arrives during a read.
      if (this.#host.now() - sentAt < CHECK_PATIENCE) this.dispatch(answer);
      else this.#check(ticket, change.id, () => this.dispatch(answer));
    });
  }

  #post(presence: Presence, news: News): void {
    const message = { format: FORMAT, tab: this.#tab, presence, news };
    try {
      this.#channel?.postMessage(message);
    } catch {
      // What `send` resolved with cannot be cloned, such as a `Response`.
      const { ended } = news;
      if (ended?.value) this.#post(presence, { ...news, ended: { ...ended, value: undefined } });
    }
  }

  /** Calls `then` once: with the result, or with none if that takes too long. */
  #within<T>(patience: number, work: Promise<T>, then: (result?: T) => void): void {
    let isOver = false;
    const end = (result?: T): void => {
      if (isOver) return;
      isOver = true;
      clearTimer();
      then(result);
    };
    const clearTimer = this.#host.setTimer(end, patience);
    void work.then(end, () => end());
  }
}
