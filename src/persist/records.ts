import { isParcel, type Parcel } from '../wire/arrivals.js';
import { decodeParsed, encode } from '../wire/index.js';

// The stored format, as docs/persistence.md describes it. Every later release must read it.

/** The version of the format. */
export const FORMAT = 1;

/** The start of every id. */
export const ROOT = 'halflife:';

/** The id of the one item that is not a record: the stamp of the last `clearStorage`, as text. */
export const ERASED_ID = 'halflife:erased';

/** The start of a cache's ids. The quotes keep one name from being the start of another. */
export function prefixOf(name: string): string {
  return `${ROOT}${JSON.stringify(name)}:`;
}

/** One entry in storage. */
export interface StoredRecord<V = unknown> extends Parcel<V> {
  format: number;
  /** The user's `version`. */
  version: number;
  /** The key, as `encodeKey` wrote it. */
  key: string;
  /** When the value came into the cache, in epoch microseconds. */
  stamp: number;
}

/** A record as JSON text. Throws if its value cannot be written. */
export function toText({ value, ...head }: StoredRecord): string {
  // An endless deadline becomes `null`. The value is JSON too, so it needs no second escaping.
  return `${JSON.stringify(head).slice(0, -1)},"value":${encode(value)}}`;
}

/** Reads a record of either form. `undefined` if a later release wrote it; throws if corrupt. */
export function parseRecord(stored: unknown): StoredRecord | undefined {
  const isText = typeof stored === 'string';
  const record = { ...(isText ? JSON.parse(stored) : stored) } as StoredRecord;
  if (typeof record.format === 'number' && record.format > FORMAT) return undefined;
  if (isText) {
    record.value = decodeParsed(record.value);
    if (record.expiresAt === null) record.expiresAt = Infinity;
  }
  const { format, version, key, stamp } = record;
  const hasHead =
    format === FORMAT &&
    Number.isSafeInteger(version) &&
    typeof key === 'string' &&
    Number.isFinite(stamp);
  if (hasHead && isParcel(record)) return record;
  throw new TypeError('A field is missing, or of the wrong type');
}
