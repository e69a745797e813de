import type { Wait } from '../../internal.js';
import { formatDuration, formatTime } from './format.js';

const ASKED = 'it is refreshed or invalidated';

/** What each wait is for, and what ends it when no time does. */
const WORDS: Record<Wait['reason'], readonly [why: string, end?: string]> = {
  retry: ['Waits to retry'],
  'retry-after': ['Obeys Retry-After'],
  brake: ['Held by the brake, as its last loads stored nothing'],
  edits: ['Waits to load again after an edit'],
  failure: ['Failed, and waits', ASKED],
  network: ['Waits for the network', 'the page is online'],
  hidden: ['Waits in a hidden page', 'it is visible'],
  layers: ['Held back by optimistic layers', 'the last one settles'],
  clear: ['Cleared with reload: false', ASKED],
};

/** One sentence that says why a key is not loading, and until when. */
export function describeWait({ reason, until }: Wait): string {
  const [why, end] = WORDS[reason];
  if (until === undefined) return `${why}, until ${end}.`;
  return `${why}, until ${formatTime(until)} (${formatDuration(until - Date.now())}).`;
}
