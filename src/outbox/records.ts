import { Unreadable } from '../wire/adapter.js';
import { UNSENT } from '../wire/storages.js';
import { decodeParsed, encode } from '../wire/values.js';
import { LONGEST_WAIT, summaryOf } from './errors.js';
import type { Found } from './machine/events.js';
import type { Change, Progress } from './machine/state.js';

// The stored format, as docs/outbox.md describes it. Every later release must read it.

/** The version of the format, of records and of messages. */
export const FORMAT = 1;

/** The start of a queue's ids. The quotes keep one name from being the start of another. */
export function prefixOf(outbox: string, owner: string): string {
  return `${UNSENT}${JSON.stringify(outbox)}:${JSON.stringify(owner)}:`;
}

/** What follows the prefix in the ids of an item's two records, before its own id. */
export const ITEM = 'item:';
export const STATUS = 'status:';

/** Leaves room to count on from any stamp that is read. */
const LATEST_STAMP = 2 ** 52;

const isText = (field: unknown): field is string => typeof field === 'string';
const isUpTo = (most: number) => (field: unknown) =>
  typeof field === 'number' && field >= 0 && field <= most;

/** Whether data from outside is a count or a time. */
export const isFigure: (field: unknown) => boolean = /* @__PURE__ */ isUpTo(LATEST_STAMP);

/** Whether data from outside is a list of names or ids. */
export function isTextList(data: unknown): data is string[] {
  return Array.isArray(data) && data.findIndex((field) => !isText(field)) < 0;
}

/** The record that is written once: an object for a structured storage, and else JSON text. */
export function itemRecord(change: Change, isStructured: boolean): unknown {
  if (isStructured) return { format: FORMAT, ...change };
  const { input, ...head } = change;
  return `${JSON.stringify({ format: FORMAT, ...head }).slice(0, -1)},"input":${encode(input)}}`;
}

/** The record that is written at each change of status, as JSON text. */
export function statusRecord(progress: Progress): string {
  return JSON.stringify({ format: FORMAT, ...progress });
}

/** Data from outside as a change. Throws if it is none. */
export function toChange(data: unknown, id: string): Change {
  const { name, order, touches, mark, input } = Object(data) as Change;
  if (isText(name) && name && isFigure(order) && isTextList(touches) && isFigure(mark)) {
    return { id, name, order, touches, mark, input };
  }
  throw new TypeError('a field is missing, or of the wrong type');
}

/** Data from outside as a progress, or `undefined` if it is none. */
export function toProgress(data: unknown): Progress | undefined {
  const { stamp, state, attempted, failures, strikes, error, failedAt, backOff, retryAfter } =
    Object(data) as Progress;
  const isSound =
    (state === 'waiting' || state === 'paused' || (state === 'failed' && error)) &&
    [stamp, failures, strikes, failedAt].every(isFigure) &&
    [backOff, retryAfter].every(isUpTo(LONGEST_WAIT));
  if (!isSound) return undefined;
  return {
    stamp,
    state,
    attempted: !!attempted,
    failures,
    strikes,
    error: error && summaryOf(error),
    failedAt,
    backOff,
    retryAfter,
  };
}

function open(stored: unknown): { input?: unknown } {
  if (stored instanceof Unreadable) throw stored.error;
  const record = Object(isText(stored) ? JSON.parse(stored) : stored) as { format?: unknown };
  if (record.format === FORMAT) return record as object;
  throw new TypeError(`its format is not ${FORMAT}`);
}

function readItem(id: string, stored: unknown): Omit<Found, 'id'> {
  try {
    const record = open(stored);
    if (isText(stored)) record.input = decodeParsed(record.input);
    return { change: toChange(record, id) };
  } catch (cause) {
    const message = `The saved item cannot be read: ${summaryOf(cause).message}`;
    return { unreadable: summaryOf({ name: 'UnreadableError', message }) };
  }
}

function readStatus(stored: unknown): Omit<Found, 'id'> {
  try {
    return { progress: toProgress(open(stored)) };
  } catch {
    // The item itself is sound, and at worst is sent once more.
    return {};
  }
}

/** Pairs up the records of a queue. Never throws: a record that makes no sense is `unreadable`. */
export function readRecords(
  prefix: string,
  records: Iterable<readonly [string, unknown]>,
): Map<string, Found> {
  const found = new Map<string, Found>();
  for (const [key, stored] of records) {
    const kind = [ITEM, STATUS].find((kind) => key.startsWith(prefix + kind));
    if (!kind) continue;
    const id = key.slice(prefix.length + kind.length);
    const part = kind === ITEM ? readItem(id, stored) : readStatus(stored);
    found.set(id, { id, ...found.get(id), ...part });
  }
  return found;
}
