import type { Parcel } from '../addon/exchange.js';
import { isChange, isText, type Change } from '../wire/changes.js';
import { isVoid } from '../wire/mark.js';
import { ROOT } from '../wire/shelf.js';
import { isStamp, stampOf } from '../wire/stamps.js';
import { decodeParsed, encode } from '../wire/values.js';

// The stored format, as docs/protocol.md describes it. Every later release must read it.

/** The version of the format. */
export const FORMAT = 1;

/** The id of the stamp of the last `clearStorage`, as text. */
export const ERASED_ID = 'halflife:erased';

/** The start of the ids of a cache's records. The quotes keep one name from starting another. */
export const recordsOf = (name: string): string => `${ROOT}${JSON.stringify(name)}:`;

/** The start of the ids of its markers, which the first release must not take for records. */
export const markersOf = (name: string): string => `${ROOT}gone:${JSON.stringify(name)}:`;

/** What a record and a marker both say. */
export interface Head {
  format: number;
  stamp: number;
  /** The sign-out that it comes after. The first release wrote none. */
  mark?: number;
}

/** One entry in storage. */
export interface StoredRecord extends Head, Parcel {
  /** The user's `version`. */
  version: number;
  key: string;
  by?: string;
  since?: number;
}

/** A record as JSON text. Throws if its value cannot be written. */
export function toText({ value, ...head }: StoredRecord): string {
  // An endless time becomes `null`. The value is JSON too, so it needs no second escaping.
  return `${JSON.stringify(head).slice(0, -1)},"value":${encode(value)}}`;
}

/** The fields of an item of either form, unchecked. Throws if it is text, but not JSON. */
export const headOf = (stored: unknown): Head =>
  Object(isText(stored) ? JSON.parse(stored) : stored);

/** Whether an item is from before a sign-out or an erasure. */
export const isErased = ({ mark, stamp }: Head, erasedAt: number): boolean =>
  isVoid(mark, stamp) || stamp <= erasedAt;

/** The change that a record or a marker of this format tells of. Throws if it is corrupt. */
export function changeOf(head: Head, isFromText: boolean, isMarker: boolean): Change {
  const {
    format,
    version,
    key,
    stamp,
    by,
    since = stamp,
    mark = 0,
    ...entry
  } = head as StoredRecord;
  if (isFromText && !isMarker) {
    entry.value = decodeParsed(entry.value);
    for (const time of ['expiresAt', 'reloadAt'] as const) {
      if (entry[time] === null) entry[time] = Infinity;
    }
  }
  const change = isMarker
    ? { ...head, since }
    : { type: 'set', key, stamp, since, by: by ?? '', entry };
  const isSound =
    format === FORMAT &&
    isStamp(mark) &&
    isChange(change) &&
    (isMarker ? change.type !== 'set' : Number.isSafeInteger(version));
  if (!isSound) throw new TypeError('A field is missing, absurd, or of the wrong type');
  // The first release stamped its copy of a value anew, but kept the time of the write.
  if (!isMarker && by === undefined) change.stamp = Math.min(stamp, stampOf(entry.updatedAt));
  return change;
}
