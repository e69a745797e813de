import { UNSTORED, type Core, type FilterParts, type Slot } from '../addon/exchange.js';
import { matches, parcelOf } from '../wire/arrivals.js';
import { encodeKey, idOf } from '../wire/index.js';
import { linkOf, onPage, reportError } from '../wire/link.js';
import type { StorageAdapter } from './adapter.js';
import { rushBatch, saveBatch, type Batch, type Put } from './batch.js';
import { nextStamp, placeOf, type Place } from './place.js';
import { FORMAT, prefixOf, toText, type StoredRecord } from './records.js';

/** How long changes gather before they are written, in milliseconds. */
const GATHER = 100;
/** How many failed ids are remembered, so that a storage that is out of reach costs little. */
const MAX_FAILURES = 10_000;

/** What is known of a slot's record. */
interface Note {
  readonly keyId: string;
  /** When its value came into the cache. */
  stamp: number;
  restored: boolean;
}

/** Keeps track of which records are behind the cache, and brings them up to date in batches. */
export class Writer<K, V> {
  readonly place: Place;
  readonly prefix: string;
  /** The stamp of the last `clearStorage` that the storage told of. Later records must pass it. */
  floor = -1;
  /** Says which keys must not be saved yet. */
  holdsBack: ((keyId: string) => boolean) | undefined;

  readonly #notes = new WeakMap<Slot<K, V>, Note>();
  readonly #dirty = new Map<string, Slot<K, V>>();
  /** Ids to remove, each with its key if peers are to hear of it. */
  readonly #discards = new Map<string, { key: K } | undefined>();
  /** By key, a record under another id, which goes when the key is next saved. */
  readonly #leftovers = new Map<string, string>();
  /** Records of newer code, which only a clear may touch. */
  readonly #spared = new Set<string>();
  /** Ids that do not hold the cache's latest value. */
  readonly #unsaved = new Set<string>();
  #wipe = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #unlisten: (() => void) | undefined;
  #queued: Promise<void> | undefined;
  #running = 0;

  constructor(
    readonly core: Core<K, V>,
    readonly name: string,
    readonly storage: StorageAdapter<unknown>,
    readonly version: number,
    readonly filter: FilterParts<K, V>,
  ) {
    this.place = placeOf(storage);
    this.prefix = prefixOf(name);
  }

  idFor(keyId: string): string {
    return `${this.prefix}${this.version}:${keyId}`;
  }

  /** The slot's note, made if need be. Throws if the `hash` option does. */
  noteOf(slot: Slot<K, V>): Note {
    let note = this.#notes.get(slot);
    if (!note) {
      note = { keyId: idOf(this.core, slot.key), stamp: nextStamp(), restored: false };
      this.#notes.set(slot, note);
    }
    return note;
  }

  /** A slot has a new value. */
  renew(slot: Slot<K, V>): void {
    Object.assign(this.noteOf(slot), { stamp: nextStamp(), restored: false });
  }

  /** A slot has the value of its record. */
  adopt(slot: Slot<K, V>, keyId: string, stamp: number): void {
    this.#notes.set(slot, { keyId, stamp: Math.min(stamp, nextStamp()), restored: true });
    if (this.#dirty.has(keyId)) this.#dirty.set(keyId, slot);
  }

  /** The slot's record is to be written, or removed if the slot is empty by then. */
  keep(slot: Slot<K, V>, soon: boolean = true): void {
    this.#dirty.set(this.noteOf(slot).keyId, slot);
    if (soon) this.schedule();
  }

  discard(id: string, about?: { key: K }): void {
    this.#discards.set(id, about);
    this.schedule();
  }

  discardWith(keyId: string, id: string): void {
    if (id !== this.idFor(keyId)) this.#leftovers.set(keyId, id);
  }

  spare(id: string): void {
    this.#spared.add(id);
  }

  /** Everything is to go, and at once: the next thing a page does on sign-out is often to leave. */
  wipe(): void {
    const lists = [this.#dirty, this.#discards, this.#leftovers, this.#spared, this.#unsaved];
    for (const list of lists) list.clear();
    this.#wipe = true;
    void this.flush();
  }

  schedule(): void {
    this.#timer ??= setTimeout(() => void this.flush(), GATHER);
    this.#listen();
  }

  /** Saves what has changed by the time its turn comes. True if all that was ever due is saved. */
  async flush(): Promise<boolean> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#listen();
    await (this.#queued ??= this.#enqueue(() => {
      this.#queued = undefined;
      return this.#take();
    }));
    return !this.#unsaved.size;
  }

  /** Saves what has changed until now, and nothing after it. */
  finish(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const batch = this.#take();
    this.#dirty.clear();
    return this.#enqueue(() => batch);
  }

  /** The page is followed only while there is something to lose, so an idle cache can be freed. */
  #listen(): void {
    const flush = (): void => void this.flush();
    const leave = (): void => {
      // Behind a call that is under way, the turn would come too late.
      if (this.#running || this.holdsBack) rushBatch(this.storage, this.#prepare());
      flush();
    };
    this.#unlisten ??= onPage({ pagehide: leave, freeze: flush, visibilitychange: flush });
  }

  #enqueue(take: () => Batch<K>): Promise<void> {
    return this.place.enqueue(this.name, async () => {
      const batch = take();
      this.#running++;
      try {
        await saveBatch(this.storage, batch, (put, error) => this.#fail(put, error));
        if (batch.wipe) this.#unsaved.delete(batch.wipe);
        if (batch.released.length) linkOf(this.core).sharer?.released(batch.released);
      } catch (error) {
        this.#postpone(batch);
        reportError(this.core, 'storage', error);
      }
      this.#running--;
      if (this.#timer !== undefined || this.#queued) return;
      this.#unlisten?.();
      this.#unlisten = undefined;
    });
  }

  /** The old records of a batch that got nowhere must still go, with the next one. */
  #postpone({ wipe, puts, removals }: Batch<K>): void {
    this.#wipe ||= !!wipe;
    if (wipe) this.#unsaved.add(wipe);
    for (const id of [...removals, ...puts.map((put) => put.id)]) {
      if (this.#unsaved.size < MAX_FAILURES) this.#unsaved.add(id);
      if (this.#discards.size < MAX_FAILURES) this.#discards.set(id, undefined);
    }
  }

  #fail(put: Omit<Put<K>, 'stored'>, error: unknown): void {
    if (this.#unsaved.size < MAX_FAILURES) this.#unsaved.add(put.id);
    reportError(this.core, 'storage', error, put);
  }

  #take(): Batch<K> {
    const failures: [Omit<Put<K>, 'stored'>, unknown][] = [];
    const batch = this.#prepare((...failure) => failures.push(failure));
    for (const keyId of this.#dirty.keys()) {
      if (this.holdsBack?.(keyId)) continue;
      this.#dirty.delete(keyId);
      this.#leftovers.delete(keyId);
      const id = this.idFor(keyId);
      if (this.#spared.has(id)) this.#unsaved.add(id);
      else this.#unsaved.delete(id);
    }
    this.#discards.clear();
    this.#wipe = false;
    // Last, as a subscriber may change the cache.
    for (const failure of failures) this.#fail(...failure);
    return batch;
  }

  #prepare(fail?: (put: Omit<Put<K>, 'stored'>, error: unknown) => void): Batch<K> {
    const removals = new Map(this.#discards);
    const puts: Put<K>[] = [];
    for (const [keyId, slot] of this.#dirty) {
      const id = this.idFor(keyId);
      const { key } = slot;
      if (this.#spared.has(id) || this.holdsBack?.(keyId)) continue;
      const leftover = this.#leftovers.get(keyId);
      if (leftover) removals.set(leftover, undefined);
      removals.set(id, slot.phase >= UNSTORED ? { key } : undefined);
      try {
        const record = this.#recordOf(slot);
        if (!record) continue;
        puts.push({ id, key, stored: this.storage.structured ? record : toText(record) });
        removals.delete(id);
      } catch (error) {
        fail?.({ id, key }, error);
      }
    }
    return {
      wipe: this.#wipe ? this.prefix : undefined,
      puts,
      removals: [...removals.keys()],
      released: [...removals.values()].flatMap((about) => (about ? [about.key] : [])),
    };
  }

  #recordOf(slot: Slot<K, V>): StoredRecord<V> | undefined {
    const { stamp } = this.noteOf(slot);
    if (slot.phase >= UNSTORED || stamp <= this.place.erasedAt) return undefined;
    const parcel = parcelOf(slot);
    if (!matches(this.filter, slot.key, parcel)) return undefined;
    return {
      format: FORMAT,
      version: this.version,
      key: encodeKey(this.core, slot.key),
      stamp: Math.max(stamp, this.floor + 1),
      ...parcel,
    };
  }
}
