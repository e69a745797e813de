import type { Ledger } from './ledger.js';
import { coalesce, Locks, type Lock } from './locks.js';
import { FORMAT, isMessage, openChannel, type Body, type Message } from './messages.js';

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

/** A peer that is present. */
export interface Peer {
  readonly id: string;
  readonly clientId: string | undefined;
  /** The number on its receipt. */
  readonly sent: number;
}

/** What is known of a peer's messages: those from `first` to `last`, and all up to `base`. */
interface Heard {
  first: number;
  last: number;
  base: number;
}

/** What the peers tell the cache. */
export interface Listener<V> {
  receive(message: Message<V>): void;
  fail(error: unknown): void;
}

/** A name that no other peer has. */
export const newId = (): string =>
  Math.random().toString(36).slice(2) + Math.random().toString(36).slice(2);

/** The channel of one cache: who is on it, and which of their messages have arrived. */
export class Peers<K, V> {
  /** A page that wakes takes a new one, as the others have forgotten it. */
  id = newId();
  locks: Locks | undefined;
  hadPeers = false;

  readonly #channel: BroadcastChannel;
  readonly #heard = new Map<string, Heard>();
  /** Those who let a wait run out, and have not been heard since. */
  readonly #silent = new Set<string>();
  /** Who has answered each open question. */
  readonly #questions = new Map<number, Set<string>>();
  /** Each is called after every message. */
  readonly #checks = new Set<() => void>();
  #receipt: Lock | undefined;
  #sent = 0;
  #echo: Promise<unknown> | undefined;
  #echoed = 0;
  #closed = false;

  constructor(
    readonly name: string,
    readonly ledger: Ledger<K, V>,
    readonly listener: Listener<V>,
  ) {
    const manager = globalThis.navigator?.locks as LockManager | undefined;
    this.locks = manager && new Locks(manager, `${name}:`);
    this.#channel = openChannel(name, (data) => isMessage<V>(data) && this.#receive(data));
    this.#channel.onmessageerror = () =>
      listener.fail(new Error('A message from a peer could not be read here'));
  }

  /** Sends a message. Throws if it cannot be cloned. */
  post(body: Body<V>): void {
    if (this.#closed) return;
    const number = this.#receipt ? this.#sent + 1 : 0;
    this.#channel.postMessage(this.#envelop(body, number));
    if (number) this.#sent = number;
  }

  /** Becomes present, and asks the others for all that they know. */
  async join(): Promise<void> {
    const { id } = this;
    try {
      const receipt = await this.locks?.acquire(`peer:${id}:0`, undefined, 'shared');
      // The page has slept meanwhile, and joins anew as it wakes.
      if (id !== this.id || this.#receipt) return receipt?.release();
      this.#receipt = receipt;
    } catch (error) {
      // A sandboxed frame has the API, but may not use it.
      this.locks = undefined;
      this.listener.fail(error);
    }
    await this.ask(undefined);
    await this.renewReceipt();
  }

  sleep(): void {
    this.#receipt = undefined;
    this.#sent = 0;
    this.id = newId();
    this.locks?.sleep();
  }

  close(): void {
    this.#closed = true;
    this.#receipt = undefined;
    this.locks?.close();
    this.#channel.close();
    for (const check of this.#checks) check();
  }

  /** Call before releasing a lock: its next holder will wait for all that was sent until now. */
  readonly renewReceipt = coalesce(async (): Promise<void> => {
    const old = this.#receipt;
    // Shared, as the number may be the same as before.
    const receipt =
      old && (await this.locks!.acquire(`peer:${this.id}:${this.#sent}`, undefined, 'shared'));
    if (this.#receipt === old) this.#receipt = receipt;
    else receipt?.release();
    old?.release();
  });

  /** Waits for the messages that the receipts tell of. False if some peer's never came. */
  async catchUp(patience?: number): Promise<boolean> {
    const hasArrived = (peer: Peer): boolean => this.#countOf(peer.id) >= peer.sent;
    const late = await this.#waitFor(await this.#present(), hasArrived, patience);
    await this.#echo;
    return !late.length;
  }

  /** Asks about some keys, or all, and waits for the answers. Gives the peers who gave none. */
  async ask(keys: string[] | undefined, patience?: number): Promise<Peer[]> {
    const peers = this.locks && (await this.#present());
    const at = this.ledger.tick();
    const answered = new Set<string>();
    this.#questions.set(at, answered);
    this.post({ type: 'ask', at, keys });
    try {
      if (peers) return await this.#waitFor(peers, (peer) => answered.has(peer.id), patience);
      // With no locks there is no telling how many answers are to come.
      await this.#until(() => answered.size > 0, LOOK_EVERY);
      return [];
    } finally {
      this.#questions.delete(at);
    }
  }

  /** For each peer, how many of its messages this cache's state accounts for. */
  counts(): [string, number][] {
    const others = [...this.#heard.keys()].map((id): [string, number] => [id, this.#countOf(id)]);
    return [[this.id, this.#sent], ...others];
  }

  #envelop(body: Body<V>, number: number): Message<V> {
    return { format: FORMAT, from: this.id, number, cleared: this.ledger.cleared, ...body };
  }

  #receive(message: Message<V>): void {
    const { from, number } = message;
    if (message.type === 'echo') {
      if (from === this.id) this.#echoed = message.at;
    } else {
      this.hadPeers = true;
      this.#silent.delete(from);
      if (number) {
        const heard = this.#heardOf(from);
        heard.first ||= number;
        heard.last = number;
      }
      if (message.type === 'answer' && message.to === this.id) {
        this.#questions.get(message.at)?.add(from);
        for (const [id, count] of (this.locks && message.heard) ?? []) {
          if (id !== this.id) this.#heardOf(id).base = Math.max(this.#heardOf(id).base, count);
        }
      }
      this.listener.receive(message);
    }
    for (const check of this.#checks) check();
  }

  #heardOf(id: string): Heard {
    if (!this.#heard.has(id)) this.#heard.set(id, { first: 0, last: 0, base: 0 });
    return this.#heard.get(id)!;
  }

  #countOf(id: string): number {
    const { first = 0, last = 0, base = 0 } = this.#heard.get(id) ?? {};
    return base >= first - 1 ? Math.max(base, last) : base;
  }

  readonly #present = coalesce(async (): Promise<Peer[]> => {
    const known = [...this.#heard.keys(), ...this.#silent];
    const peers = new Map<string, Peer>();
    for (const { name, clientId } of await this.locks!.query()) {
      const [kind, id = '', sent] = name.split(':');
      if (kind !== 'peer' || id === this.id) continue;
      peers.set(id, { id, clientId, sent: Math.max(Number(sent) || 0, peers.get(id)?.sent ?? 0) });
    }
    const gone = known.filter((id) => !peers.has(id));
    for (const id of gone) {
      this.#heard.delete(id);
      this.#silent.delete(id);
    }
    if (gone.length && !this.#closed) this.#sendEcho();
    return [...peers.values()];
  });

  /** A peer that has left has no receipt. What it sent is here once a later message is. */
  #sendEcho(): void {
    const at = this.ledger.tick();
    const channel = new BroadcastChannel(this.name);
    channel.postMessage(this.#envelop({ type: 'echo', at }, 0));
    channel.close();
    this.#echo = this.#until(() => this.#echoed >= at, PATIENCE);
  }

  /** Gives those who are still there, but not done. Only a given `patience` tries the silent. */
  async #waitFor(
    late: Peer[],
    isDone: (peer: Peer) => boolean,
    patience?: number,
  ): Promise<Peer[]> {
    const deadline = Date.now() + (patience ?? PATIENCE);
    const isLate = (peer: Peer): boolean =>
      !isDone(peer) && (patience !== undefined || !this.#silent.has(peer.id));
    while (!(await this.#until(() => !late.some(isLate), LOOK_EVERY))) {
      const present = await this.#present();
      late = late.filter((peer) => isLate(peer) && present.some(({ id }) => id === peer.id));
      if (Date.now() < deadline) continue;
      for (const { id } of late) this.#silent.add(id);
      return late;
    }
    return [];
  }

  /** Resolves to true as soon as the test passes or the channel is closed; to false after `time`. */
  #until(test: () => boolean, time: number): Promise<boolean> {
    return new Promise((resolve) => {
      const end = (passed: boolean): void => {
        clearTimeout(timer);
        this.#checks.delete(check);
        resolve(passed);
      };
      const check = (): void => void ((this.#closed || test()) && end(true));
      const timer = setTimeout(() => end(false), time);
      this.#checks.add(check);
      check();
    });
  }
}
