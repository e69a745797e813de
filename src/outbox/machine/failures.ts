import type { Failure } from './events.js';
import type { Progress, Verdict, Wake } from './state.js';

const MOST_STRIKES = 10;
const LONGEST_BACK_OFF = 30_000;

/** About 1, 2, 4… s, at most 30 s. The jitter keeps clients from coming back all at once. */
export function backOffAfter(failures: number, jitter = 0.5): number {
  return Math.min(Math.round(2 ** (failures - 1) * (800 + jitter * 400)), LONGEST_BACK_OFF);
}

/** What an HTTP status means for an item. `strike`: it is retried, but not without end. */
function verdictOf(status: number | undefined, isRepeat: boolean): Verdict | 'strike' {
  if (!status || [408, 429, 502, 503, 504].includes(status)) return 'retry';
  if (status === 401) return 'pause';
  // A server that is still at work on the first request answers its repeat with 409.
  if (status === 409 && isRepeat) return 'strike';
  return status >= 400 && status < 500 ? 'fail' : 'strike';
}

/** An item's progress after a failed attempt. `woken` is what happened while that was under way. */
export function afterFailure(
  before: Progress,
  { error, retryAfter, verdict: chosen, jitter }: Failure,
  attempt: { isRepeat: boolean; woken: Wake | undefined; now: number },
): Progress {
  const failures = before.failures + 1;
  let { strikes } = before;
  let verdict = chosen ?? verdictOf(error.status, attempt.isRepeat);
  if (verdict === 'strike') verdict = ++strikes < MOST_STRIKES ? 'retry' : 'fail';
  // The credentials may have been renewed since the request left, and nothing would end the pause.
  if (verdict === 'pause' && attempt.woken) verdict = 'retry';
  const backsOff = verdict === 'retry' && attempt.woken !== 'reconnect';
  return {
    ...before,
    state: ({ retry: 'waiting', pause: 'paused', fail: 'failed' } as const)[verdict],
    failures,
    strikes,
    error,
    failedAt: attempt.now,
    backOff: backsOff ? backOffAfter(failures, jitter) : 0,
    retryAfter,
  };
}

/** An item's progress after a wake; the same object if that means nothing to it. */
export function afterWake(before: Progress, wake: Wake): Progress {
  const ends = before.state === 'paused' || (before.backOff > 0 && wake === 'reconnect');
  return ends && before.state !== 'failed' ? { ...before, state: 'waiting', backOff: 0 } : before;
}

/** The ms until an item may be tried again. A clock that was set back adds nothing to its wait. */
export function waitOf({ failedAt, backOff, retryAfter }: Progress, now: number): number {
  return Math.max(Math.max(backOff, retryAfter) - Math.max(now - failedAt, 0), 0);
}
