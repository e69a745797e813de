import type { Batch, Found, News, QueueEvent } from './machine/events.js';
import type { Presence } from './machine/state.js';
import { FORMAT, isFigure, isTextList, toChange, toProgress } from './records.js';

/** What one tab posts to the others that have the same queue. */
export interface Message {
  readonly format: number;
  readonly tab: string;
  readonly presence: Presence;
  readonly news: News;
}

function toBatch({ puts, removals }: Batch): Batch | undefined {
  const toFound = ({ id, change, progress }: Found): Found => ({
    id: String(id),
    change: change && toChange(change, String(id)),
    progress: toProgress(progress),
  });
  return isTextList(removals) ? { puts: Array.from(puts, toFound), removals } : undefined;
}

/** The event that a message stands for, or nothing if it makes no sense. Storage has the facts. */
export function readMessage(data: unknown): QueueEvent | undefined {
  try {
    const { format, tab, presence, news } = data as Message;
    const { names, claim = 0 } = presence;
    const { ask, wake, written, ended } = news;
    const isSound =
      format === FORMAT &&
      typeof tab === 'string' &&
      isTextList(names) &&
      isFigure(claim) &&
      (!ended || (typeof ended.id === 'string' && /^(accepted|discarded)$/.test(ended.how)));
    if (!isSound) return undefined;
    const checked = { ask, wake, ended, written: written && toBatch(written) };
    return { type: 'heard', tab, presence, news: checked };
  } catch {
    return undefined;
  }
}
