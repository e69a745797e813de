import { isChange, isListOf, isText, isTextList, type Change } from '../wire/changes.js';
import { isMark, isVoid, type Mark } from '../wire/mark.js';
import { learnMark, currentMark } from '../wire/sign-outs.js';
import { isStamp } from '../wire/stamps.js';

// The message format, as docs/protocol.md describes it. Keys travel as text, values as clones.

/** The version of the format. */
export const FORMAT = 1;

export type Body =
  | { type: 'changes'; changes: Change[] }
  | { type: 'ask'; at: number; keys?: string[] }
  | {
      type: 'answer';
      to: string;
      /** The `at` of the question. */
      at: number;
      /** For a question about everything: how many of each peer's messages the changes cover. */
      heard?: [peer: string, count: number][];
      changes: Change[];
    }
  | { type: 'released' | 'ended'; keys: string[] }
  | { type: 'echo'; at: number };

/** What every message says of its sender's state. */
export interface Envelope {
  /** The stamp of the latest clear that the sender knows of, or 0. */
  cleared: number;
  /** False if that clear was to set off no reload. */
  reload?: boolean;
  /** The first release sends none. */
  mark?: Mark;
}

export type Message = Body &
  Envelope & {
    format: number;
    from: string;
    /** Its place among the sender's messages, from 1; 0 while the sender is not listed as present. */
    number: number;
  };

/** Whether a message of this format is sound in every part. Throws if its size is absurd. */
export function isSound(data: unknown): data is Message {
  const { type, from, number, cleared, mark, at, keys, to, heard = [], changes } = Object(data);
  const isCount = (pair?: unknown[]): boolean => isText(pair?.[0]) && Number.isSafeInteger(pair[1]);
  const hasBody =
    type === 'changes' || type === 'answer'
      ? isListOf(changes, isChange) &&
        (type === 'changes' || (isText(to) && isStamp(at) && isListOf(heard, isCount)))
      : type === 'ask' || type === 'echo'
        ? isStamp(at) && isTextList(keys ?? [])
        : (type === 'released' || type === 'ended') && isTextList(keys);
  return hasBody && isCount([from, number]) && isStamp(cleared) && (!mark || isMark(mark));
}

/**
 * Learns the mark that a message carries, and says whether its sender had missed a sign-out. After
 * one that was not strict, the `since` of each change speaks for a sender that carries none.
 */
export function isFromBefore(mark: Mark | undefined): boolean {
  if (mark) learnMark(mark);
  else currentMark();
  return isVoid(mark?.at, Infinity);
}
