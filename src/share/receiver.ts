import {
  deleteSlot,
  fedLive,
  transact,
  UNSTORED,
  type Load,
  type Slot,
} from '../addon/exchange.js';
import { underOwnEntries } from '../wire/arrivals.js';
import { idOf } from '../wire/index.js';
import { linkOf } from '../wire/link.js';
import type { Mark } from './ledger.js';
import { merge, removeQuietly, slotOf, type Merger } from './merge.js';
import type { Answer, Message, PeerChange } from './messages.js';
import type { Listener } from './peers.js';
import { cloneFault, type Replica } from './replica.js';
import type { Host, Turns } from './turns.js';

/** Acts on the messages of the peers. */
export class Inbox<K, V> implements Listener<V>, Merger<K, V> {
  readonly replica: Replica<K, V>;
  /** Resolves when the peers have answered about the values that were in doubt. */
  resolving: Promise<unknown> | undefined;

  readonly #host: Host<K, V> & { soon(): void };
  readonly #turns: Turns<K, V>;
  readonly #asked = new WeakMap<Load<K, V>, number>();
  #doubts: string[] = [];
  #isClearing = false;

  constructor(host: Host<K, V> & { soon(): void }, turns: Turns<K, V>) {
    this.replica = host.replica;
    this.#host = host;
    this.#turns = turns;
  }

  receive(message: Message<V>): void {
    // Subscribers hear when this ends, so what they then change is this tab's own news.
    transact(() => {
      if (message.cleared > this.replica.ledger.cleared) this.#learnOfClear(message.cleared);
      this.#act(message);
    });
    const doubts = this.#doubts.splice(0);
    if (!doubts.length) return;
    const asking = this.#host.peers.ask(doubts).catch((error: unknown) => this.fail(error));
    this.resolving = Promise.all([this.resolving, asking]).then(() => {});
  }

  fail(error: unknown): void {
    this.#host.fail(error);
  }

  /** Whether the clear under way is a peer's. True once for each. */
  takeClear(): boolean {
    const isPeers = this.#isClearing;
    this.#isClearing = false;
    return isPeers;
  }

  noteAsked(load: Load<K, V>): void {
    this.#asked.set(load, this.replica.ledger.tick());
  }

  askedAt(slot: Slot<K, V>): number {
    return this.#asked.get(slot.activity!.load!) ?? Infinity;
  }

  follow({ id }: Mark<K, V>, key: K): void {
    this.#turns.follow(id, key).catch((error: unknown) => this.fail(error));
  }

  doubt(key: string): void {
    this.#doubts.push(key);
  }

  #act(message: Message<V>): void {
    const { core, ledger } = this.replica;
    switch (message.type) {
      case 'changes':
        return message.changes.forEach((change) => merge(this, change));
      case 'ask':
        ledger.observe(message.at);
        return this.#answer(message.from, message.at, message.keys);
      case 'answer':
        return message.to === this.#host.peers.id ? this.#takeAnswer(message) : undefined;
      case 'released':
        for (const slot of this.#slotsOf(message.keys)) {
          if (slot.phase < UNSTORED) linkOf(core).saver?.keep(slot);
        }
        return;
      case 'ended':
        for (const slot of this.#slotsOf(message.keys)) {
          fedLive.delete(slot);
          this.#turns.unfollow(idOf(core, slot.key));
        }
    }
  }

  #slotsOf(keys: string[]): Slot<K, V>[] {
    return keys.flatMap((key) => slotOf(this.replica, key) ?? []);
  }

  #answer(to: string, at: number, keys: string[] | undefined): void {
    const { replica } = this;
    const { core, ledger } = replica;
    const { peers } = this.#host;
    const marks = keys
      ? this.#slotsOf(keys).flatMap((slot) => ledger.get(idOf(core, slot.key)) ?? [])
      : ledger.marks();
    const rules = keys ? [] : [...ledger.rules.values()].map((rule) => rule.change);
    const changes = [...rules, ...marks.flatMap((mark) => replica.changesOf(mark))];
    const heard = keys ? undefined : peers.counts();
    const post = (some: PeerChange<V>[]): void =>
      peers.post({ type: 'answer', to, at, heard, changes: some });
    try {
      post(changes);
    } catch {
      // A value was changed in place, or its own message has not been tried yet.
      post(changes.filter((change) => !cloneFault(change)));
    }
  }

  #takeAnswer({ changes, at, heard }: Answer<V>): void {
    const mergeAll = (): void => changes.forEach((change) => merge(this, change, at));
    if (heard) underOwnEntries(this.replica.core, mergeAll);
    else mergeAll();
  }

  #learnOfClear(stamp: number): void {
    const { replica } = this;
    const { core, ledger } = replica;
    ledger.observe(stamp);
    if (stamp > ledger.since) {
      replica.clear(stamp);
      this.#isClearing = true;
      return void core.cache.clear();
    }
    // It was before this tab began. Only what came from storage or a lagging peer can be older.
    ledger.cleared = stamp;
    for (const [name, { change }] of ledger.rules) {
      if (change.since < stamp) ledger.rules.delete(name);
    }
    for (const mark of ledger.marks()) {
      if (mark.since >= stamp) continue;
      ledger.forget(mark);
      if (mark.slot) removeQuietly(replica, mark.slot, stamp, deleteSlot);
    }
    replica.repeatOwn();
    this.#host.soon();
  }
}
