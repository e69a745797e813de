import { find, isCurrent, tell, transact, type Load } from '../addon/exchange.js';
import { wantsNewLoad } from '../wire/arrivals.js';
import type { Mark } from './ledger.js';
import type { Lock, Locks } from './locks.js';
import { PATIENCE, type Peers } from './peers.js';
import type { Replica } from './replica.js';

/** How often a tab that waits makes sure that the loading tab is alive, in milliseconds. */
const CHECK_EVERY = 3000;

/** One load's place among the tabs. */
interface Turn<K, V> {
  readonly load: Load<K, V>;
  readonly mark: Mark<K, V>;
  /** Calls the loader. Unset once it has. */
  proceed: (() => void) | undefined;
  /** Aborted when the turn is over. */
  readonly over: AbortController;
  lock?: Lock;
  /** Held while the load's live source is open. */
  liveLock?: Promise<Lock | undefined>;
}

/** What taking turns needs from the rest of the sharing. */
export interface Host<K, V> {
  readonly replica: Replica<K, V>;
  readonly peers: Peers<K, V>;
  /** Resolves when the peers have told what they know. */
  readonly joined: Promise<void>;
  /** Waits for what earlier holders of a lock have sent. */
  catchUp(): Promise<unknown>;
  /** Sends what is due, and releases a lock so that its next holder knows of it. */
  handOver(lock: Lock | undefined): Promise<void>;
  fail(error: unknown): void;
}

/**
 * Makes one tab load a key for all. A load waits for its key's lock; the holder's result reaches
 * the others first, and overtakes their loads as any write does.
 */
export class Turns<K, V> {
  readonly #host: Host<K, V>;
  readonly #turns = new Map<Load<K, V>, Turn<K, V>>();
  /** The keys that a peer's live source feeds. */
  readonly #followed = new Map<string, { granted: boolean }>();
  #arrivals: Turn<K, V>[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(host: Host<K, V>) {
    this.#host = host;
  }

  /** Holds a load back until it is this tab's turn. */
  wait(load: Load<K, V>, mark: Mark<K, V>, proceed: () => void): void {
    const turn: Turn<K, V> = { load, mark, proceed, over: new AbortController() };
    this.#host.replica.begun.set(load, Infinity);
    this.#turns.set(load, turn);
    if (this.#arrivals.push(turn) === 1) void this.#admitArrivals();
  }

  /** Looks at loads that may have landed, ended or been outdated. */
  review(loads: Iterable<Load<K, V>> = this.#turns.keys()): void {
    for (const load of loads) {
      const turn = this.#turns.get(load);
      if (!turn) continue;
      if (load.ended || !isCurrent(load)) this.#end(turn);
      else if (load.live && !turn.liveLock) {
        // Later values are not worth a queue: a peer that wants a reload must not wait for ever.
        turn.liveLock = this.#host.peers.locks
          ?.acquire(`live:${turn.mark.id}`, turn.over.signal, 'shared')
          .catch(() => undefined);
        void this.#host.handOver(turn.lock);
      }
    }
  }

  /** Lets every load go on by itself. */
  stop(): void {
    clearTimeout(this.#timer);
    this.#followed.clear();
    for (const turn of this.#turns.values()) this.#begin(turn);
    this.#turns.clear();
  }

  /** Waits for a peer's live source to go, with its tab or its last watcher, and then takes over. */
  async follow(id: string, key: K): Promise<void> {
    const { peers, replica } = this.#host;
    if (!peers.locks || this.#followed.get(id)?.granted === false) return;
    const following = { granted: false };
    this.#followed.set(id, following);
    (await peers.locks.acquire(`live:${id}`))?.release();
    following.granted = true;
    await this.#host.catchUp();
    if (this.#followed.get(id) !== following) return;
    this.#followed.delete(id);
    transact(() => {
      const slot = find(replica.core, key);
      if (!slot?.activity?.demand || slot.activity.load) return;
      tell(slot, { type: 'owed' });
    });
  }

  /** A peer's live source has ended by itself, so there is nothing to take over. */
  unfollow(id: string): void {
    this.#followed.delete(id);
  }

  /** Loads that began together and find their locks free go on together, for `batchLoader`. */
  async #admitArrivals(): Promise<void> {
    await this.#host.joined;
    const { locks } = this.#host.peers;
    const turns = this.#arrivals.filter((turn) => turn.proceed && !turn.load.ended);
    this.#arrivals = [];
    if (!locks) return turns.forEach((turn) => this.#begin(turn));
    await this.#admit(async () => {
      const free = await Promise.all(turns.map((turn) => this.#tryLock(locks, turn)));
      return turns.filter((_, index) => free[index]);
    }, turns);
  }

  async #tryLock(locks: Locks, turn: Turn<K, V>): Promise<boolean> {
    const name = `load:${turn.mark.id}`;
    const take = (lock: Lock | undefined): Turn<K, V>[] => {
      if (turn.over.signal.aborted) lock?.release();
      else turn.lock = lock;
      return turn.lock ? [turn] : [];
    };
    if (take(await locks.tryAcquire(name)).length) return true;
    this.#watchHolders(locks);
    void this.#admit(async () => take(await locks.acquire(name, turn.over.signal)), [turn]);
    return false;
  }

  /** Begins the loads that get their locks. If the locks fail, it begins them all. */
  async #admit(lockSome: () => Promise<Turn<K, V>[]>, turns: Turn<K, V>[]): Promise<void> {
    const host = this.#host;
    try {
      turns = await lockSome();
      if (turns.length) await host.catchUp();
      const keys = turns.filter((turn) => this.#mayBeWithPeer(turn)).map((turn) => turn.mark.key);
      if (keys.length) await host.peers.ask(keys);
    } catch (error) {
      host.fail(error);
    }
    for (const turn of turns) this.#begin(turn);
  }

  #mayBeWithPeer({ load, mark: { id } }: Turn<K, V>): boolean {
    if (load.ended || !this.#host.peers.hadPeers || wantsNewLoad(load.slot)) return false;
    const { ledger } = this.#host.replica;
    const mark = ledger.get(id);
    // A value was evicted here; or so many were that it is forgotten which.
    const isEvicted = mark ? !mark.slot && !mark.deleted : ledger.hasForgotten;
    return isEvicted || this.#followed.has(id);
  }

  #begin(turn: Turn<K, V>): void {
    const { proceed, load } = turn;
    const { begun, ledger } = this.#host.replica;
    if (!proceed) return;
    turn.proceed = undefined;
    begun.set(load, ledger.tick());
    proceed();
  }

  #end(turn: Turn<K, V>): void {
    const { load, mark, lock, liveLock } = turn;
    this.#turns.delete(load);
    turn.over.abort();
    // An outdated load still owes its starter a result, but must hold up nobody.
    this.#begin(turn);
    if (!liveLock) return void (lock && this.#host.handOver(lock));
    if (!load.controller?.signal.aborted)
      this.#host.peers.post({ type: 'ended', keys: [mark.key] });
    void liveLock.then((held) => this.#host.handOver(held));
  }

  /** A tab that hangs, or is paused in a debugger, keeps its locks. They are taken from it. */
  #watchHolders(locks: Locks): void {
    const waitedFor = (): Set<string> => {
      const waiting = [...this.#turns.values()].filter((turn) => turn.proceed && !turn.lock);
      return new Set(waiting.map((turn) => `load:${turn.mark.id}`));
    };
    const check = async (): Promise<void> => {
      const silent = waitedFor().size ? await this.#host.peers.ask([], 2 * PATIENCE) : [];
      const held = silent.length ? await locks.query() : [];
      const names = waitedFor();
      for (const { name, clientId } of held) {
        if (names.has(name) && silent.some((peer) => peer.clientId === clientId)) {
          await locks.breakOpen(name);
        }
      }
    };
    this.#timer ??= setTimeout(async () => {
      await check().catch((error: unknown) => this.#host.fail(error));
      this.#timer = undefined;
      if (waitedFor().size) this.#watchHolders(locks);
    }, CHECK_EVERY);
  }
}
