import {
  deleteSlot,
  describe,
  locateBorrowed,
  message,
  restore,
  tagsFor,
  write,
  type Core,
  type FilterParts,
  type Slot,
} from '../addon/exchange.js';
import { behindLoad } from '../addon/exchange.js';
import { matches, underOwnEntries, unpack, wantsNewLoad } from '../wire/arrivals.js';
import { decode, idOf } from '../wire/index.js';
import { reportError } from '../wire/link.js';
import type { Journal, Outcome } from './journal.js';
import { parseRecord, type StoredRecord } from './records.js';
import type { Writer } from './writer.js';

/** A sound record, with the id that it was found under, and its key. */
export interface Found<K, V> {
  readonly id: string;
  readonly key: K;
  readonly keyId: string;
  readonly record: StoredRecord<V>;
}

/** What restoring needs of the persistence that it works for. */
export interface Restorer<K, V> {
  readonly core: Core<K, V>;
  readonly writer: Writer<K, V>;
  readonly version: number;
  readonly filter: FilterParts<K, V>;
  readonly migrate?: (value: unknown, fromVersion: number, key: K) => V | undefined;
  arriving: Slot<K, V> | undefined;
}

/** Reads one item of the storage. `undefined` if it is for newer code; throws if it is corrupt. */
export function examine<K, V>(
  { core, version }: Restorer<K, V>,
  id: string,
  stored: unknown,
): Found<K, V> | undefined {
  const record = parseRecord(stored) as StoredRecord<V> | undefined;
  if (!record || record.version > version) return undefined;
  const key = decode(record.key) as K;
  return { id, key, keyId: idOf(core, key), record };
}

/** Puts records into the cache, inside a transaction, and has those that are of no use removed. */
export function restoreAll<K, V>(
  restorer: Restorer<K, V>,
  items: (readonly [string, unknown])[],
  journal: Journal<K, V>,
  deadUntil: number,
): void {
  const { core, writer } = restorer;
  const newest = new Map<string, Found<K, V>>();
  for (const found of soundRecords(restorer, items)) {
    const { stamp, updatedAt } = found.record;
    const rival = newest.get(found.keyId);
    if (stamp <= deadUntil || updatedAt <= core.clearedAt) writer.discard(found.id);
    else if (rival && rival.record.stamp >= stamp) writer.discard(found.id);
    else {
      if (rival) writer.discard(rival.id);
      newest.set(found.keyId, found);
    }
  }
  // Oldest first, so that it is the oldest that a limit evicts.
  const queue = [...newest.values()].sort((one, other) => one.record.stamp - other.record.stamp);
  underOwnEntries(core, () => {
    for (const found of queue) {
      try {
        restoreOne(restorer, found, journal);
      } catch (error) {
        // The app's own code threw. The record is sound, and stays until its key changes.
        reportError(core, 'storage', error, found);
        writer.discardWith(found.keyId, found.id);
      }
    }
  });
}

function soundRecords<K, V>(
  restorer: Restorer<K, V>,
  items: (readonly [string, unknown])[],
): Found<K, V>[] {
  const { core, writer } = restorer;
  const report = (text: string, options?: ErrorOptions): void =>
    reportError(core, 'storage', new Error(message(core, text), options));
  const sound: Found<K, V>[] = [];
  let newer = 0;
  for (const [id, stored] of items) {
    try {
      const found = examine(restorer, id, stored);
      if (found) sound.push(found);
      else {
        newer++;
        writer.spare(id);
      }
    } catch (cause) {
      report(`the record ${describe(id)} is corrupt, and was dropped`, { cause });
      writer.discard(id);
    }
  }
  if (newer) report(`${newer} records of a newer format or version were left as they are`);
  return sound;
}

function restoreOne<K, V>(
  restorer: Restorer<K, V>,
  { id, key, keyId, record }: Found<K, V>,
  journal: Journal<K, V>,
): void {
  const { core, writer, version, filter, migrate } = restorer;
  const { load, allowStale, staleFor } = core.settings;
  const isOlder = record.version < version;
  const isSpent = Date.now() >= record.expiresAt + (load && allowStale ? staleFor : 0);
  if (isSpent) return writer.discard(id, { key });
  if (isOlder) record.value = migrate?.(record.value, record.version, key) as V;
  if (typeof Object(record.value).then === 'function') {
    throw new TypeError(message(core, 'migrate must return the value, not a promise'));
  }
  const outcome =
    record.value !== undefined &&
    matches(filter, key, record) &&
    journal.replay(keyId, key, record, (error) => reportError(core, 'storage', error, { key }));
  if (!outcome) return writer.discard(id);
  // A disabled cache stores nothing, which is no reason to lose the records.
  if (!core.open) return writer.discardWith(keyId, id);

  const slot = locateBorrowed(core, key);
  if (outcome.parcel.value === undefined) {
    deleteSlot(slot);
    return writer.discard(id);
  }
  if (isOlder || outcome.updated)
    outcome.parcel.tags = tagsFor(slot, outcome.parcel.value, record.tags);
  const put = (): boolean => putIn(restorer, slot, outcome);
  if (!(wantsNewLoad(slot) ? behindLoad(slot, put) : put())) return writer.discard(id, { key });
  if (!outcome.updated) writer.adopt(slot, keyId, record.stamp);
  const isMoved = id !== writer.idFor(keyId);
  if (isMoved) writer.discardWith(keyId, id);
  if (isMoved || isOlder || outcome.parcel.stale !== record.stale) writer.keep(slot);
}

function putIn<K, V>(
  restorer: Restorer<K, V>,
  slot: Slot<K, V>,
  { parcel, updated }: Outcome<V>,
): boolean {
  const snapshot = unpack(parcel);
  restorer.arriving = updated ? undefined : slot;
  try {
    if (!restore(slot, snapshot)) return false;
  } finally {
    restorer.arriving = undefined;
  }
  // As a write over the restored entry, so that the policy treats it as the update that it was.
  if (updated && Date.now() < snapshot.expiresAt) write(slot, parcel.value, undefined, parcel.tags);
  return true;
}
