import { brakeEndOf, isCalm } from './brake.js';
import type { Situation, Step } from './events.js';
import { isInFlight, type Plan } from './plan.js';

// When a load starts. Events only record what is owed, so one change costs one load at most.

/** What follows from how things stand. */
export function decide(plan: Plan, situation: Situation, now: number): Step {
  const { kind } = plan;
  const { isAwaited, isHeld } = situation;
  if (isInFlight(plan)) {
    // A reload may or may not hold a layer's change, which would then flicker away or show twice.
    const isDropped = isHeld && !isAwaited && kind !== 'live';
    return isDropped ? [{ ...plan, kind: 'due' }, 'discard'] : [plan];
  }
  const brakeEnd = brakeEndOf(plan, now);
  if (isAwaited) {
    // These callers have lost their load. A loader that clears at each 401 would loop for them.
    if (now >= brakeEnd) return start(newRound(plan), now);
  } else if (isHeld || !situation.isWanted) return [plan];
  else if (kind === 'paused' ? situation.isOnline : now >= timedAt(plan, situation)) {
    // It keeps a pace of its own, so the load before it does not count towards the brake.
    return start({ ...plan, wasted: Math.max(plan.wasted - 1, 0) }, now);
  }
  const isOwed =
    kind === 'idle'
      ? isAwaited || (situation.lacks && situation.isAwake)
      : kind === 'asleep'
        ? !plan.count && situation.isRead
        : kind === 'due' || kind === 'doubted';
  if (!isOwed) return [plan];
  const until = Math.max(brakeEnd, plan.notBefore);
  if (now < until) return [{ ...plan, kind: 'waiting', until, brakeEnd }, 'wait'];
  return start(kind === 'doubted' ? plan : newRound(plan), now);
}

/** When a poll, or the next attempt of a failed key, is due. */
export function timedAt(plan: Plan, { isAwake, autoRefresh, pollAt }: Situation): number {
  const { kind } = plan;
  const isFailed = kind === 'failed';
  if (!isAwake || !(isFailed || kind === 'idle' || kind === 'settling')) return Infinity;
  return Math.max(
    Math.min(pollAt, isFailed && autoRefresh ? plan.tryAt : Infinity),
    plan.notBefore,
  );
}

/** Starts a load. Without a new round, a failed key makes one attempt and keeps its error. */
export function start(plan: Plan, now: number): Step {
  const wasted = isCalm(plan, now) ? 0 : plan.wasted;
  return [{ ...plan, kind: 'loading', until: 0, wasted }, 'start'];
}

/** Gives a key whose retries ran out a full round of them again. */
export function newRound(plan: Plan): Plan {
  return plan.gaveUp ? { ...plan, attempts: 0, gaveUp: false } : plan;
}
