import {
  askReload,
  findSpot,
  isOver,
  spotOf,
  wantsNewLoad,
  wasAborted,
  type Flight,
} from '../addon/exchange.js';
import { transact } from '../addon/tools.js';
import type { Fact } from '../wire/ledger.js';
import type { Host } from './host.js';
import type { Lock } from './locks.js';

/** One load's place among the tabs. */
interface Turn {
  readonly flight: Flight;
  readonly fact: Fact;
  /** Calls the loader. Unset once it has. */
  proceed: (() => void) | undefined;
  /** Aborted when the turn is over. */
  readonly over: AbortController;
  lock?: Lock;
  /** Held while the load's live source is open. */
  liveLock?: Promise<Lock | undefined>;
}

/**
 * Makes one tab load a key for all. A load waits for its key's lock; the holder's result reaches
 * the others first, and overtakes their loads as any write does.
 */
export class Turns {
  /** The keys that a peer's live source feeds. */
  readonly followed: Map<string, { isGranted?: boolean }> = new Map();
  readonly #host: Host;
  readonly #turns = new Map<Flight, Turn>();
  #arrivals: Turn[] = [];

  constructor(host: Host) {
    this.#host = host;
  }

  /** Holds a load back until it is this tab's turn. */
  wait(flight: Flight, fact: Fact, proceed: () => void): void {
    const turn: Turn = { flight, fact, proceed, over: new AbortController() };
    this.#turns.set(flight, turn);
    if (this.#arrivals.push(turn) === 1) void this.#admitArrivals();
  }

  /** Looks at loads that may have landed, ended or been outdated. */
  review(flights: Iterable<Flight> = this.#turns.keys()): void {
    const host = this.#host;
    for (const flight of flights) {
      const turn = this.#turns.get(flight);
      if (!turn) continue;
      const { fact, over, lock, liveLock } = turn;
      if (isOver(flight) || host.isStopped) {
        this.#turns.delete(flight);
        over.abort();
        // An outdated load still owes its starter a result, but must hold up nobody.
        begin(turn);
        if (liveLock && !wasAborted(flight))
          host.peers().post({ type: 'ended', keys: [fact.text] });
        if (liveLock) void liveLock.then(host.handOver);
        else if (lock) void host.handOver(lock);
      } else if (flight.live && !liveLock) {
        // Later values are not worth a queue: a peer that wants a reload must not wait for ever.
        turn.liveLock = host
          .peers()
          .locks?.acquire(`live:${fact.id}`, { signal: over.signal, mode: 'shared' })
          .catch(() => undefined);
        void host.handOver(lock);
      }
    }
  }

  /** Waits for a peer's live source to go, with its tab or its last watcher, and then takes over. */
  async follow({ id, key }: Fact): Promise<void> {
    const { followed } = this;
    const host = this.#host;
    const { locks } = host.peers();
    if (!locks || (followed.has(id) && !followed.get(id)!.isGranted)) return;
    const following = { isGranted: false };
    followed.set(id, following);
    (await locks.acquire(`live:${id}`))?.release();
    following.isGranted = true;
    await host.catchUp();
    if (followed.get(id) !== following || host.isStopped) return;
    followed.delete(id);
    const spot = findSpot(host.replica.cache, key);
    if (spot) transact(() => askReload(spot));
  }

  /** Loads that began together and find their locks free go on together, for `batchLoader`. */
  async #admitArrivals(): Promise<void> {
    const host = this.#host;
    await host.joined;
    const { locks } = host.peers();
    const turns = this.#arrivals.splice(0).filter((turn) => turn.proceed && !turn.flight.ended);
    if (!locks) return turns.forEach(begin);
    const tryLock = async (turn: Turn): Promise<Turn[]> => {
      const name = `load:${turn.fact.id}`;
      const { signal } = turn.over;
      const take = (lock: Lock | undefined): Turn[] => {
        if (signal.aborted) lock?.release();
        else turn.lock = lock;
        return turn.lock ? [turn] : [];
      };
      if (take(await locks.acquire(name, { ifAvailable: true })).length) return [turn];
      void this.#admit(host.waitFor(name, signal).then(take), [turn]);
      return [];
    };
    await this.#admit(
      Promise.all(turns.map(tryLock)).then((free) => free.flat()),
      turns,
    );
  }

  /** Begins the loads that get their locks. If the locks fail, it begins them all. */
  async #admit(locking: Promise<Turn[]>, turns: Turn[]): Promise<void> {
    const host = this.#host;
    try {
      turns = await locking;
      if (turns.length) await host.catchUp();
      const keys = turns.filter((turn) => this.#mayBeWithPeer(turn)).map((turn) => turn.fact.text);
      if (keys.length) await host.peers().ask(keys);
    } catch (error) {
      host.fail(error);
    }
    turns.forEach(begin);
  }

  #mayBeWithPeer({ flight, fact: { id } }: Turn): boolean {
    const { replica, peers } = this.#host;
    if (flight.ended || !peers().hadPeers || wantsNewLoad(spotOf(flight))) return false;
    const fact = replica.facts.get(id);
    // A value was evicted here; or so many were that it is forgotten which.
    const isEvicted = fact ? !fact.spot && !fact.deleted : replica.factFloor >= 0;
    return isEvicted || this.followed.has(id);
  }
}

function begin(turn: Turn): void {
  const { proceed } = turn;
  turn.proceed = undefined;
  proceed?.();
}
