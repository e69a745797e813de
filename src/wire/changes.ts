import { matches, type Parcel, type Parts, type Removal, type Source } from '../addon/exchange.js';
import { decodeKey } from './keys.js';
import { isStamp, isTime, type Signed } from './stamps.js';
import { checkSize } from './values.js';

// What tabs, storage and servers tell a cache, as docs/protocol.md describes it. Changes give the
// same result in whatever order, and however often, they are applied.

/** When a change was made. */
export interface Dated {
  /** Orders the changes of a key. For a load, it is when the load began. */
  stamp: number;
  /** Its author knew of no clear after this. A later one makes the change void. */
  since: number;
}

export interface SetChange extends Dated, Signed, Source {
  type: 'set';
  key: string;
  entry: Parcel;
}

export interface DeleteChange extends Dated, Signed {
  type: 'delete';
  key: string;
}

/** Values of the key with an earlier stamp are stale. */
export interface InvalidateChange extends Dated {
  type: 'invalidate';
  key: string;
}

/** Values with an earlier stamp that match are gone, or stale. */
export interface BulkChange extends Dated {
  type: `${Removal}All`;
  prefix?: string;
  tags?: readonly string[];
}

export type KeyChange = SetChange | DeleteChange | InvalidateChange;
export type Change = KeyChange | BulkChange;

/** A bulk call, which holds for older values that are yet to come. */
export interface Rule {
  /** The same for calls of one kind with equal filters. None if the filter cannot travel. */
  readonly id?: string;
  readonly kind: Removal;
  readonly filter: Parts;
  readonly change: BulkChange;
}

export const isBulk = (change: Change): change is BulkChange => change.type.endsWith('All');

/** The rule of a bulk change. Throws if its prefix is not one. */
export function ruleOf(change: BulkChange): Rule {
  const { type, prefix, tags } = change;
  const parts = prefix === undefined ? prefix : decodeKey(prefix);
  if (parts !== undefined && !Array.isArray(parts)) throw new TypeError('A prefix is an array');
  const id = `*${JSON.stringify([type, prefix, tags])}`;
  return { id, kind: type.slice(0, -3) as Removal, filter: { prefix: parts, tags }, change };
}

/** The rules that came after a value, and match it. */
export function rulesOver(
  rules: Iterable<Rule>,
  key: unknown,
  { stamp, entry }: SetChange,
): Rule[] {
  return [...rules].filter((rule) => rule.change.stamp > stamp && matches(rule.filter, key, entry));
}

export const deletes = (rule: Rule): boolean => rule.kind === 'delete';

export const isText = (data: unknown): data is string => typeof data === 'string';

/** Stops at the first hole, where `every` would go over all of them. */
export function isListOf(data: unknown, test: (item: never) => unknown): boolean {
  return Array.isArray(data) && data.findIndex((item) => !test(item as never)) < 0;
}

export const isTextList = (data: unknown): data is string[] => isListOf(data, isText);

function isParcel(data: unknown): boolean {
  const { value, tags = [], updatedAt, reloadAt = 0, expiresAt, lifetime } = Object(data);
  return (
    checkSize(value) !== undefined &&
    isTextList(tags) &&
    isTime(updatedAt) &&
    [expiresAt, reloadAt, lifetime].every((time) => typeof time === 'number' && time > -Infinity) &&
    lifetime >= 0 &&
    lifetime < Infinity
  );
}

/** Whether data from outside is a sound change. Throws if its size is absurd. */
export function isChange(data: unknown): data is Change {
  const { type, stamp, since, key, by, entry, prefix = '', tags = [] } = Object(data);
  if (!isStamp(stamp) || !isStamp(since)) return false;
  if (type === 'deleteAll' || type === 'invalidateAll') return isText(prefix) && isTextList(tags);
  const isSigned = isText(by) && /^\w{0,64}$/.test(by);
  return (
    isText(key) &&
    (type === 'invalidate' ||
      (isSigned && (type === 'delete' || (type === 'set' && isParcel(entry)))))
  );
}
