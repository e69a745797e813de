import {
  allSlots,
  find,
  message,
  transact,
  UNSTORED,
  type Addon,
  type Change,
  type Core,
  type FilterParts,
  type Load,
  type Slot,
} from '../addon/exchange.js';
import { matches } from '../wire/arrivals.js';
import { linkOf, removeAddon, reportError, type Saver } from '../wire/link.js';
import type { StorageAdapter } from './adapter.js';
import { Journal, type Step } from './journal.js';
import { nextStamp } from './place.js';
import { ERASED_ID } from './records.js';
import { examine, restoreAll, type Restorer } from './restoring.js';
import { Writer } from './writer.js';

/** How long loads wait for a storage that does not answer, in milliseconds. */
const PATIENCE = 5000;

/** Follows one cache: restores its records, then tells the writer what has changed. */
export class Persister<K, V> implements Addon<K, V>, Saver<K, V>, Restorer<K, V> {
  readonly name: string;
  readonly writer: Writer<K, V>;
  readonly ready: Promise<void>;
  restoring: Promise<void> | undefined;
  arriving: Slot<K, V> | undefined;

  /** Kept until the records are read, which may be after `ready` has given up on them. */
  #journal: Journal<K, V> | undefined = new Journal();
  #update: { slot: Slot<K, V>; step: Step<K, V> } | undefined;
  readonly #gated = new Map<Load<K, V>, () => void>();
  /** Bulk removals that may match records which are not in memory. */
  #sweeps: { filter: FilterParts<K, V>; stamp: number }[] = [];
  #hasLetGo = false;
  #resolve!: () => void;
  #timer: ReturnType<typeof setTimeout>;
  #stopped: Promise<void> | undefined;

  constructor(
    readonly core: Core<K, V>,
    storage: StorageAdapter<unknown>,
    readonly version: number,
    readonly filter: FilterParts<K, V>,
    readonly migrate: Restorer<K, V>['migrate'],
    predecessors: Promise<unknown>,
  ) {
    this.name = core.settings.name;
    this.writer = new Writer(core, this.name, storage, version, filter);
    this.writer.holdsBack = (keyId) => this.#journal!.needsRecord(keyId);
    this.writer.place.onLoss(this.#onLoss);
    this.ready = this.restoring = new Promise((resolve) => (this.#resolve = resolve));
    this.#timer = setTimeout(() => {
      const text = `the storage has not answered in ${PATIENCE} ms; loads no longer wait for it`;
      reportError(core, 'storage', new Error(message(core, text)));
      this.#open();
    }, PATIENCE);
    const { place } = this.writer;
    const { erasedAt } = place;
    void place.enqueue(this.name, () => predecessors.then(() => this.#restore(erasedAt)));
    for (const slot of allSlots(core)) if (slot.phase < UNSTORED) this.changed(slot, 'write');
  }

  changed(slot: Slot<K, V>, change: Change): void {
    if (change === 'edit') change = 'write';
    const { writer } = this;
    if (slot === this.arriving && change === 'write') return;
    const isNew = change === 'write' || change === 'load';
    // The record of a value that has merely run out already says when it would.
    const ranOut = change === 'expire' && slot.phase < UNSTORED;
    if (ranOut && !this.core.settings.expiry?.onAccess) return;
    this.#hasLetGo ||= slot.phase >= UNSTORED && change !== 'delete';
    try {
      if (isNew) writer.renew(slot);
      writer.keep(slot);
      const step = this.#journal && this.#stepOf(slot, change, isNew);
      if (step) this.#journal!.note(step, writer.noteOf(slot).keyId);
    } catch (error) {
      reportError(this.core, 'storage', error, slot);
    }
  }

  #stepOf(slot: Slot<K, V>, change: Change, isNew: boolean): Step<K, V> | undefined {
    const update = this.#update;
    if (update?.slot === slot && (change === 'write' || change === 'delete')) {
      this.#update = undefined;
      return update.step;
    }
    if (change === 'delete' || change === 'invalidate') return { type: change };
    if (!isNew) return undefined;
    return slot.phase < UNSTORED
      ? { type: 'write', updatedAt: slot.updatedAt }
      : { type: 'delete' };
  }

  updating(slot: Slot<K, V>, fn: (current: V | undefined) => V | undefined): void {
    if (!this.#journal) return;
    this.#update = { slot, step: { type: 'update', fn } };
    // If the write throws, no change follows.
    queueMicrotask(() => (this.#update = undefined));
  }

  bulk(type: 'delete' | 'invalidate', filter: FilterParts<K, V>): void {
    this.#journal?.note({ type, filter });
    // What this tab evicted, a peer may have kept in storage, and that peer may be closed by now.
    if (!this.#journal && !(this.#hasLetGo && linkOf(this.core).sharer?.hadPeers)) return;
    if (this.#sweeps.push({ filter, stamp: nextStamp() }) > 1) return;
    void this.writer.place.enqueue(this.name, () => this.#sweep());
  }

  cleared(): void {
    if (this.#journal) this.#journal.cleared = true;
    this.writer.wipe();
  }

  gate(load: Load<K, V>, proceed: () => void): void {
    if (this.restoring) this.#gated.set(load, proceed);
    else proceed();
  }

  loadEnded(load: Load<K, V>): void {
    this.#gated.delete(load);
  }

  disposed(): void {
    void this.stop();
  }

  isRestored(slot: Slot<K, V>): boolean {
    return this.writer.noteOf(slot).restored;
  }

  keep(slot: Slot<K, V>): void {
    this.writer.keep(slot);
  }

  async flush(): Promise<boolean> {
    if (this.#stopped) return this.#stopped.then(() => false);
    // A read or a sweep under way may yet add to what has to be saved.
    if (this.#journal || this.#sweeps.length) await this.writer.place.enqueue(this.name, () => {});
    return this.writer.flush();
  }

  stop(): Promise<void> {
    if (this.#stopped) return this.#stopped;
    removeAddon(this.core, this);
    linkOf(this.core).saver = undefined;
    this.#stopped = this.writer.finish();
    // Not at once: the cache may be half-way through being disposed.
    queueMicrotask(() => this.#open());
    return this.#stopped;
  }

  /** The values are saved again with the next change, not at once: the loss may be meant. */
  readonly #onLoss = (error: Error): void => {
    if (this.#stopped) return;
    for (const slot of allSlots(this.core)) {
      if (slot.phase < UNSTORED) this.writer.keep(slot, false);
    }
    reportError(this.core, 'storage', error);
  };

  async #restore(erasedBefore: number): Promise<void> {
    const { core, writer } = this;
    const { storage, place, prefix } = writer;
    let items: (readonly [string, unknown])[] = [];
    try {
      items = [...(await storage.read(prefix))];
      // Read last, so that it covers every record that was read.
      const [marker] = await storage.read(ERASED_ID);
      if (Number.isSafeInteger(Number(marker?.[1]))) writer.floor = Number(marker![1]);
    } catch (error) {
      items = [];
      reportError(core, 'storage', error);
    }
    if (this.#stopped) return;
    const journal = this.#journal!;
    this.#journal = writer.holdsBack = undefined;
    if (items.length) this.#sweeps = [];
    transact(() => {
      const isWanted = !journal.cleared && place.erasedAt === erasedBefore;
      if (isWanted) restoreAll(this, items, journal, writer.floor);
      this.#open();
    });
  }

  #open(): void {
    clearTimeout(this.#timer);
    this.restoring = undefined;
    for (const proceed of this.#gated.values()) proceed();
    this.#gated.clear();
    this.#resolve();
  }

  /** Removes the records that bulk calls would have matched, had they been in memory. */
  async #sweep(): Promise<void> {
    const { core, writer } = this;
    const sweeps = this.#sweeps.splice(0);
    if (!sweeps.length) return;
    const strays: [id: string, key: K][] = [];
    try {
      for (const [id, stored] of await writer.storage.read(writer.prefix)) {
        try {
          const { key, record } = examine(this, id, stored)!;
          const isHeld = !this.#stopped && (find(core, key)?.phase ?? UNSTORED) < UNSTORED;
          const isHit = sweeps.some(
            ({ filter, stamp }) => record.stamp <= stamp && matches(filter, key, record),
          );
          if (isHit && !isHeld) strays.push([id, key]);
        } catch {
          // A newer or corrupt record is the business of the next restore.
        }
      }
      if (!strays.length) return;
      await writer.storage.write(
        [],
        strays.map(([id]) => id),
      );
      linkOf(core).sharer?.released(strays.map(([, key]) => key));
    } catch (error) {
      reportError(core, 'storage', error);
    }
  }
}
