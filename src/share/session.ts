import {
  message,
  rootScope,
  type Addon,
  type Change,
  type Core,
  type FilterParts,
  type Load,
  type Slot,
} from '../addon/exchange.js';
import { linkOf, onPage, removeAddon, reportError, type Link, type Sharer } from '../wire/link.js';
import { Inbox } from './receiver.js';
import type { Mark } from './ledger.js';
import type { Lock } from './locks.js';
import { FORMAT } from './messages.js';
import { newId, Peers } from './peers.js';
import { Replica } from './replica.js';
import { joinGroup, leaveGroup, tellGroup, type Member } from './sign-out.js';
import { Turns } from './turns.js';
import { Updates, type UpdateHost } from './updates.js';

/** The sharing of one cache: it follows the cache and the page, and ties the parts together. */
export class Session<K, V> implements Addon<K, V>, Sharer<K>, UpdateHost<K, V>, Member {
  readonly name: string;
  readonly replica: Replica<K, V>;
  readonly updates: Updates<K, V> = new Updates(this);
  joined: Promise<void>;
  stopped = false;

  readonly #link: Link<K, V>;
  readonly #turns: Turns<K, V> = new Turns(this);
  readonly #inbox: Inbox<K, V>;
  readonly #unlisten: () => void;
  #peers: Peers<K, V> | undefined;
  /** The version in use, fixed when the channel is opened. */
  #version: number | undefined;
  /** The loads to look at once the change under way is over. */
  #unreviewed: Set<Load<K, V>> | 'all' | undefined;
  #isAsleep = false;

  constructor(
    readonly core: Core<K, V>,
    readonly group: string,
    readonly givenVersion: number | undefined,
  ) {
    this.name = core.settings.name;
    this.#link = linkOf(core);
    this.replica = new Replica(core, newId());
    this.#inbox = new Inbox(this, this.#turns);
    this.replica.adoptHeld();
    // A moment later, so that `persist` may be called before or after `share`.
    this.joined = Promise.resolve().then(() => this.#join());
    const sleep = (): void => this.#sleep();
    const wake = (): void => this.#wake();
    this.#unlisten = onPage({ pagehide: sleep, freeze: sleep, pageshow: wake, resume: wake });
    if (core.home.scope === rootScope) joinGroup(group, this);
  }

  get channelName(): string {
    this.#version ??= this.givenVersion ?? this.#link.version ?? 1;
    return `halflife:${JSON.stringify([this.group, this.name, this.#version, FORMAT])}`;
  }

  get peers(): Peers<K, V> {
    return (this.#peers ??= new Peers(this.channelName, this.replica.ledger, this.#inbox));
  }

  get hadPeers(): boolean {
    return !!this.#peers?.hadPeers;
  }

  changed(slot: Slot<K, V>, change: Change): void {
    if (change === 'edit') change = 'write';
    const { saver } = this.#link;
    this.replica.changed(slot, change, change === 'write' && saver?.arriving === slot);
    const load = slot.activity?.load;
    if (change !== 'deadline') this.soon(load);
  }

  bulk(change: 'delete' | 'invalidate', filter: FilterParts<K, V>, slots: Slot<K, V>[]): void {
    this.replica.bulk(change, filter, slots);
    this.soon();
  }

  cleared(): void {
    const { replica } = this;
    this.soon('all');
    if (this.#inbox.takeClear()) return;
    replica.ledger.observe(replica.ledger.since);
    replica.clear(replica.ledger.tick());
    // Every message tells of the latest clear. This one goes at once, as the page may be leaving.
    this.peers.post({ type: 'changes', changes: [] });
    if (this.core.home.scope === rootScope) tellGroup(this.group);
  }

  gate(load: Load<K, V>, proceed: () => void): void {
    let mark: Mark<K, V>;
    try {
      mark = this.replica.markOf(load.slot.key);
    } catch {
      // The key cannot travel, which is reported as the load lands.
      return proceed();
    }
    this.#inbox.noteAsked(load);
    if (globalThis.navigator?.locks) return this.#turns.wait(load, mark, proceed);
    this.replica.begun.set(load, this.replica.ledger.tick());
    proceed();
  }

  loadEnded(load: Load<K, V>): void {
    this.soon(load);
  }

  disposed(): void {
    this.stop();
  }

  clear(): void {
    this.core.cache.clear();
  }

  released(keys: K[]): void {
    if (!this.hadPeers) return;
    this.#flush();
    const texts = keys.flatMap((key) => {
      try {
        return this.replica.markOf(key).key;
      } catch {
        return [];
      }
    });
    this.peers.post({ type: 'released', keys: texts });
  }

  persisted(version: number): void {
    if (this.givenVersion !== undefined || (this.#version ?? version) === version) return;
    const text = `share has begun with version ${this.#version}; call persist first, or give both a version`;
    this.fail(new Error(message(this.core, text)));
  }

  async catchUp(patience?: number): Promise<boolean> {
    const isComplete = await this.peers.catchUp(patience);
    await this.#inbox.resolving;
    return isComplete;
  }

  async handOver(lock: Lock | undefined): Promise<void> {
    this.#flush();
    await this.peers.renewReceipt().catch((error: unknown) => this.fail(error));
    lock?.release();
  }

  fail(error: unknown): void {
    if (!this.stopped) reportError(this.core, 'share', error);
  }

  stop(): void {
    if (this.stopped) return;
    this.#flush();
    this.stopped = true;
    this.#link.sharer = undefined;
    removeAddon(this.core, this);
    leaveGroup(this.group, this);
    this.#unlisten();
    this.peers.close();
    // Not at once: the cache may be half-way through being disposed.
    queueMicrotask(() => this.#turns.stop());
  }

  /** Once the change under way is over, sends what is due and looks at these loads. */
  soon(loads?: Load<K, V> | 'all'): void {
    if (!this.#unreviewed) {
      this.#unreviewed = new Set();
      queueMicrotask(() => {
        const unreviewed = this.#unreviewed;
        this.#unreviewed = undefined;
        if (this.stopped) return;
        this.#turns.review(unreviewed === 'all' ? undefined : unreviewed);
        // An update made before the records are back is made again then, on the true value.
        const restoring = this.#link.saver?.restoring;
        if (restoring) void restoring.then(() => this.soon());
        else this.#flush();
      });
    }
    if (loads === 'all') this.#unreviewed = loads;
    else if (loads && this.#unreviewed !== 'all') this.#unreviewed.add(loads);
  }

  #flush(): void {
    try {
      this.replica.flush((changes) => this.peers.post({ type: 'changes', changes }));
    } catch (error) {
      this.fail(error);
    }
  }

  async #join(): Promise<void> {
    const { peers } = this;
    await this.#link.saver?.restoring;
    this.soon();
    if (!this.stopped) await peers.join().catch((error: unknown) => this.fail(error));
  }

  #sleep(): void {
    this.#isAsleep = true;
    this.#flush();
    this.peers.sleep();
  }

  #wake(): void {
    if (!this.#isAsleep) return;
    this.#isAsleep = false;
    this.peers.locks?.wake();
    this.joined = this.#join();
  }
}
