import { isTagList } from '../addon/exchange.js';
import { isParcel, type Parcel } from '../wire/arrivals.js';

// The message format, as docs/tabs.md describes it. Keys travel as text, values as clones.

/** The version of the format. */
export const FORMAT = 1;

/** When a change was made. Both are epoch microseconds. */
export interface Dated {
  /** Orders the changes of a key. For a load, it is when the load began. */
  stamp: number;
  /** The author knew of nothing cleared before this. A later clear makes the change void. */
  since: number;
}

/** A key has a value. `by` is its author, which breaks ties, or `''` if it came from storage. */
export interface SetChange<V = unknown> extends Dated {
  type: 'set';
  key: string;
  by: string;
  entry: Parcel<V>;
  /** A loader gave it. */
  loaded?: boolean;
  /** The sender's live source for it is open. */
  live?: boolean;
  /** Reloading barely moved its deadline, so it is not to be reloaded before it expires. */
  spent?: boolean;
}

export interface DeleteChange extends Dated {
  type: 'delete';
  key: string;
  by: string;
}

/** Values of the key with an earlier stamp are stale. */
export interface InvalidateChange extends Dated {
  type: 'invalidate';
  key: string;
}

/** Values with an earlier stamp that match are gone, or stale. */
export interface BulkChange extends Dated {
  type: 'deleteAll' | 'invalidateAll';
  prefix?: string;
  tags?: readonly string[];
}

/** Changes give the same result in whatever order, and however often, they are applied. */
export type PeerChange<V = unknown> = SetChange<V> | DeleteChange | InvalidateChange | BulkChange;

/** Says what the sender knows of the keys that were asked for. */
export interface Answer<V = unknown> {
  type: 'answer';
  to: string;
  /** The `at` of the question. */
  at: number;
  /** For a question about everything: how many of each peer's messages the changes account for. */
  heard?: [peer: string, count: number][];
  changes: PeerChange<V>[];
}

export type Body<V = unknown> =
  | { type: 'changes'; changes: PeerChange<V>[] }
  | { type: 'ask'; at: number; keys?: string[] }
  | Answer<V>
  | { type: 'released' | 'ended'; keys: string[] }
  | { type: 'echo'; at: number };

export type Message<V = unknown> = Body<V> & {
  format: number;
  from: string;
  /** Its place among the sender's messages, from 1; 0 while the sender is not listed as present. */
  number: number;
  /** The stamp of the latest clear that the sender knows of, or 0. */
  cleared: number;
};

type Fields = Record<string, unknown>;

const isText = (data: unknown): boolean => typeof data === 'string';
const isWhole = Number.isSafeInteger;
const isListOf = (data: unknown, test: (item: Fields) => boolean): boolean =>
  Array.isArray(data) && Array.from(data, Object).every(test);

function isChange({ type, stamp, since, key, by, entry, prefix, tags }: Fields): boolean {
  if (!isWhole(stamp) || !isWhole(since)) return false;
  if (type === 'deleteAll' || type === 'invalidateAll') {
    return (prefix === undefined || isText(prefix)) && (tags === undefined || isTagList(tags));
  }
  if (type === 'invalidate') return isText(key);
  return isText(key) && isText(by) && (type === 'delete' || (type === 'set' && isParcel(entry)));
}

function isBody({ type, at, keys, to, heard = [], changes }: Fields): boolean {
  switch (type) {
    case 'changes':
      return isListOf(changes, isChange);
    case 'ask':
      return isWhole(at) && (keys === undefined || isTagList(keys));
    case 'answer':
      return (
        isText(to) &&
        isWhole(at) &&
        isListOf(heard, (pair) => Array.isArray(pair) && isText(pair[0]) && isWhole(pair[1])) &&
        isListOf(changes, isChange)
      );
    case 'released':
    case 'ended':
      return isTagList(keys);
    default:
      return type === 'echo' && isWhole(at);
  }
}

/** Whether data from the channel is a sound message of this format, in every part. */
export function isMessage<V>(data: unknown): data is Message<V> {
  const fields = Object(data) as Fields;
  const { format, from, number, cleared } = fields;
  return format === FORMAT && isText(from) && isWhole(number) && isWhole(cleared) && isBody(fields);
}

/** Opens a channel that does not keep a Node process or thread running. */
export function openChannel(name: string, receive: (data: unknown) => void): BroadcastChannel {
  const channel = new BroadcastChannel(name);
  channel.onmessage = (event) => receive(event.data);
  (channel as { unref?(): void }).unref?.();
  return channel;
}
