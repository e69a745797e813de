import { openChannel, postOnce } from '../wire/page.js';
import { newId, type Clock } from '../wire/stamps.js';
import { locksOf, type Lock, type Locks } from './locks.js';
import { FORMAT, isSound, type Body, type Envelope, type Message } from './messages.js';

// A lock and a message take different ways, so a lock can be granted before the message that its
// last holder sent has arrived:
//
//     A   holds the lock ─── sends 7 ─── receipt "A:7" ─── releases
//     B                                                    granted ─── sees "A:7" ─── 7 arrives
//
// So each peer holds a lock whose name says how many messages it has sent, and renews it before it
// releases any other. The next holder reads those names, and waits for the messages. That needs no
// answer from anyone. The same locks tell who is present, and go when a tab is closed.

/** How long a peer may take to answer before a load goes on without it, in milliseconds. */
export const PATIENCE = 1000;
/** How often those who wait look whether the peers are still there. */
const LOOK_EVERY = 250;

/** A peer that is present. `sent` is the number on its receipt. */
export interface Peer {
  readonly id: string;
  readonly clientId?: string;
  readonly sent: number;
}

/** What the channel needs of its cache. */
export interface Listener {
  readonly clock: Clock;
  envelope(): Envelope;
  /** Is given `undefined` for a message that is malformed, or absurd. */
  receive(message: Message | undefined, cause?: unknown): void;
}

/** Makes `run` answer many callers at once, each with a run that began after its call. */
function coalesce<T>(run: () => Promise<T>): () => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | undefined;
  const start = (): Promise<T> => ((next = undefined), run());
  return () => (next ??= last = last.then(start, start));
}

/** The channel of one cache: who is on it, and which of their messages have arrived. */
export class Peers {
  /** A page that wakes takes a new one, as the others have forgotten it. */
  id: string = newId();
  locks: Locks | undefined;
  hadPeers = false;

  readonly #name: string;
  readonly #listener: Listener;
  readonly #channel: BroadcastChannel;
  /** For each peer, how many of its messages this cache's state accounts for. */
  readonly #heard = new Map<string, number>();
  /** Those who let a wait run out, and have not been heard since. */
  readonly #silent = new Set<string>();
  /** Each is called after every message. */
  readonly #checks = new Set<(message?: Message) => void>();
  #receipt: Lock | undefined;
  #sent = 0;
  #echo: Promise<unknown> | undefined;
  #isClosed = false;

  constructor(name: string, listener: Listener) {
    const manager = globalThis.navigator?.locks as LockManager | undefined;
    this.locks = manager && locksOf(manager, `${name}:`);
    this.#name = name;
    this.#listener = listener;
    this.#channel = openChannel(name, (data) => this.#receive(data as Message | undefined));
  }

  /** Sends a message. Throws if it cannot be cloned. */
  post(body: Body): void {
    if (this.#isClosed) return;
    const number = this.#receipt ? this.#sent + 1 : 0;
    this.#channel.postMessage(this.#envelop(body, number));
    if (number) this.#sent = number;
  }

  /** Becomes present. Rejects where the page may not use locks, as in a sandboxed frame. */
  async enter(): Promise<void> {
    const { id } = this;
    const receipt = await this.locks?.acquire(`peer:${id}:0`, { mode: 'shared' });
    // The page has slept meanwhile, and enters anew as it wakes.
    if (id !== this.id || this.#receipt) receipt?.release();
    else this.#receipt = receipt;
  }

  sleep(): void {
    this.#receipt = undefined;
    this.#sent = 0;
    this.id = newId();
    this.locks?.sleep();
  }

  close(): void {
    this.#isClosed = true;
    this.#receipt = undefined;
    this.locks?.close();
    this.#channel.close();
    for (const check of this.#checks) check();
  }

  /** Call before releasing a lock: its next holder will wait for all that was sent until now. */
  readonly renewReceipt: () => Promise<void> = coalesce(async () => {
    const old = this.#receipt;
    // Shared, as the number may be the same as before.
    const receipt =
      old && (await this.locks!.acquire(`peer:${this.id}:${this.#sent}`, { mode: 'shared' }));
    if (this.#receipt === old) this.#receipt = receipt;
    else receipt?.release();
    old?.release();
  });

  /** The other peers that are present now. */
  readonly present: () => Promise<Peer[]> = coalesce(async () => {
    const known = [...this.#heard.keys(), ...this.#silent];
    const peers = new Map<string, Peer>();
    for (const { name, clientId } of (await this.locks?.query()) ?? []) {
      const [kind, id = '', sent] = name.split(':');
      if (kind !== 'peer' || id === this.id) continue;
      peers.set(id, { id, clientId, sent: Math.max(Number(sent) || 0, peers.get(id)?.sent ?? 0) });
    }
    const gone = known.filter((id) => !peers.has(id));
    for (const id of gone) {
      this.#heard.delete(id);
      this.#silent.delete(id);
    }
    if (gone.length && !this.#isClosed) {
      // A peer that has left has no receipt. What it sent is here once a later message is.
      const at = this.#listener.clock.tick();
      postOnce(this.#name, this.#envelop({ type: 'echo', at }, 0));
      this.#echo = this.#until(
        (message) => message?.type === 'echo' && message.from === this.id && message.at >= at,
        PATIENCE,
      );
    }
    return [...peers.values()];
  });

  /** Waits for the messages that the receipts tell of. False if some peer's never came. */
  async catchUp(patience?: number): Promise<boolean> {
    const hasArrived = (peer: Peer): boolean => (this.#heard.get(peer.id) ?? 0) >= peer.sent;
    const late = await this.#waitFor(await this.present(), hasArrived, patience);
    await this.#echo;
    return !late.length;
  }

  /**
   * Asks about some keys, or all, and waits for the answers. Gives the peers who are still there
   * but gave none. Those who did answer are added to `answered`.
   */
  async ask(
    keys?: string[],
    patience?: number,
    answered: Set<string> = new Set(),
  ): Promise<Peer[]> {
    const peers = await this.present();
    const at = this.#listener.clock.tick();
    const note = (message?: Message): unknown =>
      message?.type === 'answer' &&
      message.to === this.id &&
      message.at === at &&
      answered.add(message.from);
    this.#checks.add(note);
    this.post({ type: 'ask', at, keys });
    try {
      // With no locks there is no telling how many answers are to come.
      if (!this.locks) await this.#until(() => answered.size > 0, LOOK_EVERY);
      return await this.#waitFor(peers, (peer) => answered.has(peer.id), patience);
    } finally {
      this.#checks.delete(note);
    }
  }

  /** For an answer: how many of each peer's messages it accounts for. */
  counts(): [string, number][] {
    return [[this.id, this.#sent], ...this.#heard];
  }

  #envelop(body: Body, number: number): Message {
    return { ...this.#listener.envelope(), format: FORMAT, from: this.id, number, ...body };
  }

  #receive(message: Message | undefined): void {
    // Anyone may use a channel, so what does not claim this format is no fault.
    if (message !== undefined && message?.format !== FORMAT) return;
    let cause: unknown;
    const { from, number } = message ?? ({} as Message);
    const count = (id: string, heard: number): unknown =>
      this.locks &&
      id !== this.id &&
      this.#heard.set(id, Math.max(this.#heard.get(id) ?? 0, heard));
    try {
      if (!isSound(message)) message = undefined;
    } catch (error) {
      [message, cause] = [undefined, error];
    }
    if (message?.type !== 'echo') {
      if (message?.type === 'answer' && message.to === this.id) {
        for (const pair of message.heard ?? []) count(...pair);
      }
      // Messages from before this tab listened are accounted for only by an answer.
      if (number === 1 || (this.#heard.has(from) && Number.isSafeInteger(number)))
        count(from, number);
      this.hadPeers = true;
      this.#silent.delete(from);
      this.#listener.receive(message, cause);
    }
    for (const check of this.#checks) check(message);
  }

  /** Gives those who are still there, but not done. Only a given `patience` tries the silent. */
  async #waitFor(
    late: Peer[],
    isDone: (peer: Peer) => boolean,
    patience?: number,
  ): Promise<Peer[]> {
    const isLate = (peer: Peer): boolean =>
      !isDone(peer) && (!!patience || !this.#silent.has(peer.id));
    const deadline = Date.now() + (patience ?? PATIENCE);
    while (!(await this.#until(() => !late.some(isLate), LOOK_EVERY))) {
      const present = await this.present();
      late = late.filter((peer) => isLate(peer) && present.some(({ id }) => id === peer.id));
      if (Date.now() < deadline) continue;
      for (const { id } of late) this.#silent.add(id);
      return late;
    }
    return [];
  }

  /** Resolves to true as soon as the test passes or the channel is closed; to false after `time`. */
  #until(test: (message?: Message) => boolean, time: number): Promise<boolean> {
    return new Promise((resolve) => {
      const end = (passed?: boolean): void => {
        clearTimeout(timer);
        this.#checks.delete(check);
        resolve(!!passed);
      };
      const check = (message?: Message): unknown => (this.#isClosed || test(message)) && end(true);
      const timer = setTimeout(() => end(), time);
      this.#checks.add(check);
      check();
    });
  }
}
