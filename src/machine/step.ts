import type { Effect, PlanEvent, Situation } from './events.js';
import { IDLE, isInFlight, isRetrying, type Plan } from './plan.js';

/** The next plan, and what must be done to make it true. */
export type Step = readonly [plan: Plan, effect?: Effect];

/** Every rule about when a key loads. It reads no clock and changes nothing. */
export function step(plan: Plan, event: PlanEvent): Step {
  const { kind, gaveUp } = plan;
  const inFlight = isInFlight(plan);
  const retrying = isRetrying(plan);
  const owe = (isOwed: boolean): Step => [isOwed && !inFlight ? { ...plan, kind: 'due' } : plan];
  switch (event.type) {
    case 'reviewed':
      return wantsLoad(plan, event) ? start(plan, kind === 'due') : [plan];
    case 'asked':
      return start(plan, true);
    case 'watched':
      // A failed key waits for its first watcher: else a child shown on error would loop its parent.
      return owe(!retrying && (gaveUp ? event.isFirst : event.lacks));
    case 'resumed':
      return owe(retrying ? event.mayRetry : gaveUp || event.lacks);
    case 'aged':
      return inFlight || retrying || event.isHeld ? owe(!retrying) : start(plan, true);
    case 'unwatched':
      return [inFlight ? { ...plan, attempts: 0 } : rest(plan)];
    case 'ended':
      return [rest(plan)];
    case 'written':
    case 'landed':
      if (event.isLive) return [{ ...IDLE, kind: 'live', attempts: plan.attempts }];
      return [IDLE, event.type === 'written' ? 'discard' : undefined];
    case 'edited':
      if (kind === 'loading') return start(plan);
      return retrying ? [{ ...newRound(plan), kind: 'due' }] : [plan];
    case 'invalidated':
      return [{ ...newRound(plan), kind: 'due' }, 'discard'];
    case 'deleted':
      return [{ ...IDLE, kind: 'due' }, 'discard'];
    case 'layered':
      return [{ ...plan, kind: 'due' }, 'discard'];
    case 'reset':
      return [gaveUp ? { ...newRound(plan), kind: inFlight ? 'loading' : 'due' } : plan];
    case 'waited':
      return [{ ...plan, kind: 'paused' }];
    case 'failed': {
      const { error, attempts, delay, until } = event;
      const past = { error, attempts, failures: plan.failures + 1, gaveUp: delay === undefined };
      return [{ ...past, until, kind: past.gaveUp ? 'failed' : 'retrying' } as Plan, delay];
    }
  }
}

/** Whether a load is to start now. */
export function wantsLoad(plan: Plan, situation: Situation): boolean {
  const { kind } = plan;
  if (isInFlight(plan)) return false;
  if (situation.isAwaited) return true;
  if (!situation.isWanted) return false;
  if (kind === 'due') return true;
  if (isRetrying(plan)) return kind === 'paused' && situation.isOnline;
  const isOwed =
    kind === 'failed' ? situation.now >= plan.until : situation.isBlank || situation.isStale;
  return isOwed && situation.isTimed;
}

/** A load that someone asked for gives a failed key a new round of retries; a timed one does not. */
function start(plan: Plan, isAsked?: boolean): Step {
  return [{ ...(isAsked && plan.gaveUp ? newRound(plan) : plan), kind: 'loading' }, 'start'];
}

function newRound(plan: Plan): Plan {
  return { ...plan, attempts: 0, gaveUp: false };
}

function rest(plan: Plan): Plan {
  return plan.gaveUp
    ? { ...plan, attempts: 0, kind: 'failed', until: Infinity }
    : plan.failures || plan.attempts
      ? { ...plan, attempts: 0, kind: 'idle' }
      : IDLE;
}
