import {
  allSlots,
  isLive,
  message,
  RUNNING_OUT,
  UNSTORED,
  type Change,
  type Core,
  type FilterParts,
  type Load,
  type Slot,
} from '../addon/exchange.js';
import { parcelOf } from '../wire/arrivals.js';
import { decode, encodeKey, encodeKeyParts, idOf } from '../wire/index.js';
import { linkOf, reportError } from '../wire/link.js';
import { Ledger, type Mark } from './ledger.js';
import type { BulkChange, PeerChange, SetChange } from './messages.js';

/** A change that waits to be sent, with what it concerns. */
interface Outgoing<K, V> {
  readonly change: PeerChange<V>;
  readonly mark?: Mark<K, V>;
  readonly slot?: Slot<K, V>;
}

/** One cache's side of the shared state: it dates local changes, and puts them into words. */
export class Replica<K, V> {
  readonly ledger = new Ledger<K, V>();
  /** The slot whose next change is a peer's, and so is not sent. */
  quiet: Slot<K, V> | undefined;
  /** Slots whose next removal is told by a bulk change. */
  readonly ruled = new Set<Slot<K, V>>();
  /** When each load's loader was called; `Infinity` while it waits for its turn. */
  readonly begun = new WeakMap<Load<K, V>, number>();
  /** Later changes replace earlier ones under the same name. */
  readonly #outbox = new Map<unknown, Outgoing<K, V>>();

  constructor(
    readonly core: Core<K, V>,
    /** The name of this replica as an author. */
    readonly author: string,
  ) {}

  /** Takes stock of what the cache held before it was shared. */
  adoptHeld(): void {
    const held = allSlots(this.core).filter((slot) => slot.phase < UNSTORED);
    for (const slot of held.sort((one, other) => one.updatedAt - other.updatedAt)) {
      this.changed(slot, 'write', linkOf(this.core).saver?.isRestored(slot), true);
    }
  }

  /** The mark of a key. Throws if the key cannot travel. */
  markOf(key: K): Mark<K, V> {
    return this.ledger.markOf(idOf(this.core, key), () => encodeKey(this.core, key));
  }

  /** When a load began, or `Infinity` if its loader is yet to be called. */
  startOf(load: Load<K, V>): number {
    return this.begun.get(load) ?? load.startedAt * 1000;
  }

  /** Notes a change of the cache's. */
  changed(slot: Slot<K, V>, change: Change, isRestored?: boolean, isOld?: boolean): void {
    const { ledger } = this;
    const isNews = change === 'write' || change === 'delete' || change === 'invalidate';
    if (change === 'deadline') return;
    if (isNews && slot === this.quiet) return void (this.quiet = undefined);
    const isRuled = isNews && change !== 'write' && this.ruled.delete(slot);
    let mark: Mark<K, V>;
    try {
      mark = this.markOf(slot.key);
    } catch (error) {
      if (isNews || change === 'load') reportError(this.core, 'share', error, slot);
      return;
    }
    if (isRestored) {
      const stamp = Math.floor(slot.updatedAt * 1000);
      ledger.sign(mark, { stamp, since: stamp, by: '' }, false);
    } else if (isRuled) {
      // The mark keeps its stamp: a later value that the filter misses must still win.
      if (!mark.slot) return;
      mark[change === 'delete' ? 'deleted' : 'stale'] = true;
    } else if (change === 'invalidate') {
      mark.invalidated = { stamp: ledger.tick(), since: ledger.since };
      this.#queue({ type: 'invalidate', key: mark.key, ...mark.invalidated }, mark);
    } else if (isNews || (change === 'load' && slot.phase < UNSTORED)) {
      const stamp = this.#stampOf(slot, change, mark);
      const since = isOld ? Math.min(stamp, ledger.since) : ledger.since;
      ledger.sign(mark, { stamp, since, by: this.author }, change === 'delete');
      mark.loaded = change === 'load';
      this.#queue(mark.deleted ? deleteOf(mark) : setOf(mark, slot), mark, slot);
    } else if (!mark.slot) return;
    ledger.file(mark, slot);
  }

  /** A load counts from when it began, so that it loses to any write made while it ran. */
  #stampOf(slot: Slot<K, V>, change: Change, mark: Mark<K, V>): number {
    const load = slot.activity?.load;
    if (change === 'load' && load && !load.live) {
      return Math.max(Math.floor(this.startOf(load)), mark.stamp + 1);
    }
    return this.ledger.tick(change === 'write' ? slot.updatedAt : undefined);
  }

  /** Notes a bulk call. A `where` cannot travel, so each key that it matches is sent instead. */
  bulk(kind: 'delete' | 'invalidate', filter: FilterParts<K, V>, slots: Slot<K, V>[]): void {
    const { ledger } = this;
    if (filter.where) return;
    let prefix: string | undefined;
    try {
      prefix = filter.prefix && encodeKeyParts(filter.prefix);
    } catch {
      return;
    }
    const dates = { stamp: ledger.tick(), since: ledger.since };
    const change: BulkChange = { type: `${kind}All`, prefix, tags: filter.tags, ...dates };
    ledger.addRule({ change, filter: filterOf(change) });
    this.#outbox.set(change, { change });
    for (const slot of slots) this.ruled.add(slot);
  }

  /** Sends again what this peer has done, for those who may have dropped it with a clear. */
  repeatOwn(): void {
    for (const { change } of this.ledger.rules.values()) this.#outbox.set(change, { change });
    for (const mark of this.ledger.marks()) {
      if (mark.by !== this.author) continue;
      for (const change of this.changesOf(mark)) {
        if (!this.#outbox.has(nameOf(change, mark))) this.#queue(change, mark, mark.slot);
      }
    }
  }

  /** A clear has made everything void. */
  clear(stamp: number): void {
    this.ledger.clear(stamp);
    this.#outbox.clear();
  }

  /** All that is known of a key, as changes. */
  changesOf(mark: Mark<K, V>): PeerChange<V>[] {
    const { key, slot, stamp, since, invalidated } = mark;
    const changes: PeerChange<V>[] = [];
    if (invalidated && invalidated.stamp >= stamp) {
      changes.push({ type: 'invalidate', key, ...invalidated });
    }
    if (mark.deleted) changes.push(deleteOf(mark));
    else if (slot && !mark.local) changes.push(withState(setOf(mark, slot), slot));
    // The value is not to be had from here, but any older one is known to be out of date.
    else if (mark.by && !mark.local) changes.push({ type: 'invalidate', key, stamp, since });
    return changes;
  }

  /** Empties the outbox into `post`, which throws if a value cannot be cloned. */
  flush(post: (changes: PeerChange<V>[]) => void): void {
    const items = [...this.#outbox.values()];
    if (!items.length) return;
    this.#outbox.clear();
    for (const { change, slot } of items) if (change.type === 'set') withState(change, slot!);
    const changes = items.map((item) => item.change);
    try {
      return post(changes);
    } catch {
      // Cloning each value on its own finds out which it was.
    }
    const faults: [Slot<K, V>, unknown][] = [];
    const sound = items.flatMap(({ change, mark, slot }): PeerChange<V>[] => {
      const fault = cloneFault(change);
      if (!fault || change.type !== 'set') return [change];
      const { key, stamp, since } = change;
      faults.push([slot!, fault]);
      mark!.local = true;
      // Peers that heard of a load would reload, and then tell of theirs, for ever.
      if (change.loaded) return [];
      if (stamp > (mark!.invalidated?.stamp ?? -1)) mark!.invalidated = { stamp, since };
      return [{ type: 'invalidate', key, stamp, since }];
    });
    if (sound.length) post(sound);
    for (const [slot, cause] of faults) {
      const text = `a value cannot be cloned, so it stays in this tab: ${String(cause)}`;
      reportError(this.core, 'share', new TypeError(message(this.core, text), { cause }), slot);
    }
  }

  #queue(change: PeerChange<V>, mark: Mark<K, V>, slot?: Slot<K, V>): void {
    const name = nameOf(change, mark);
    this.#outbox.delete(name);
    this.#outbox.set(name, { change, mark, slot });
  }
}

function nameOf<K, V>(change: PeerChange<V>, mark: Mark<K, V>): string {
  return `${+(change.type === 'invalidate')}${mark.id}`;
}

function deleteOf<K, V>({ key, stamp, since, by }: Mark<K, V>): PeerChange<V> {
  return { type: 'delete', key, stamp, since, by };
}

function setOf<K, V>(
  { key, stamp, since, by, loaded }: Mark<K, V>,
  slot: Slot<K, V>,
): SetChange<V> {
  return { type: 'set', key, stamp, since, by, loaded, entry: parcelOf(slot) };
}

/** Adds what is known only once the load has landed. */
function withState<K, V>(change: SetChange<V>, slot: Slot<K, V>): SetChange<V> {
  const { entry } = change;
  change.spent = slot.phase === RUNNING_OUT;
  change.live = isLive(slot);
  // Here the value does not age. A peer has only the deadline, and asks again as that nears.
  if (change.live) entry.expiresAt = Math.max(entry.expiresAt, Date.now() + entry.lifetime);
  return change;
}

/** Why a change cannot be cloned, if it cannot. */
export function cloneFault(change: unknown): unknown {
  try {
    structuredClone(change);
    return undefined;
  } catch (error) {
    return error;
  }
}

/** The filter of a bulk change. Throws if its prefix is not one. */
export function filterOf<K, V>({ prefix, tags }: BulkChange): FilterParts<K, V> {
  const parts = prefix === undefined ? undefined : decode(prefix);
  if (parts !== undefined && !Array.isArray(parts)) throw new TypeError('A prefix is an array');
  return { prefix: parts, tags };
}
