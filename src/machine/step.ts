import { BEAT, paceAfter } from './brake.js';
import type { PlanEvent, Step } from './events.js';
import { afresh, IDLE, isInFlight, isLoading, isRetrying, type Plan } from './plan.js';
import { decide, newRound, start } from './review.js';

/** Edits and invalidations may cost so many loads in a row. The next is left to finish. */
const MOST_RESTARTS = 2;

/** After a failed key has turned away so many subscribers, they are taken for a loop. */
const MOST_REFUSALS = 20;

/** The loading machine: what each event does to a key's plan. It reads and changes nothing else. */
export function step(plan: Plan, event: PlanEvent, now: number): Step {
  const { kind, gaveUp, restarts, count } = plan;
  const loading = isLoading(plan);
  const inFlight = isInFlight(plan);
  const retrying = isRetrying(plan);
  /** Nothing is under way, and no wait stands that a watcher or the half-life must respect. */
  const isFree = !(inFlight || retrying || kind === 'waiting' || kind === 'asleep');
  /** The load in flight is left to finish, whatever is edited or invalidated. */
  const isSpared = kind === 'loading' && restarts >= MOST_RESTARTS;

  switch (event.type) {
    case 'reviewed':
      return decide(plan, event, now);
    case 'asked':
      return start(newRound(plan), now);
    case 'aged':
      if (!isFree || event.isHeld || now < plan.notBefore) return owe(plan, isFree);
      return start(newRound(plan), now);
    case 'watched':
      // A failed key waits for its first watcher: else a child shown on error would loop its parent.
      return owe(plan, isFree && (gaveUp ? event.isFirst : event.lacks));
    case 'resumed':
      if (retrying) return owe(plan, event.isOnline && now >= plan.notBefore);
      return owe(plan, isFree && (gaveUp || event.lacks));
    case 'refused':
      return owe({ ...plan, count: count + 1 }, count >= MOST_REFUSALS);
    case 'blamed':
      return [{ ...plan, wasted: plan.wasted + 1 }];
    case 'reset':
      // The caller sets the pace, so no wait stands.
      if (!gaveUp) return [plan];
      return owe({ ...newRound(plan), wasted: 0, brakeEnd: 0, notBefore: 0 }, !inFlight);
    case 'owed':
      if (kind === 'asleep' || kind === 'live') return [plan];
      if (event.isFirm) plan = { ...plan, isFirm: true };
      return [loading || kind === 'waiting' ? plan : again(plan)];
    case 'doubted':
      return [kind === 'failed' ? { ...plan, kind: 'doubted' } : plan];
    case 'waited':
      // A retry's wait is no calm, or each long one would end the brake's count.
      return [retrying ? { ...plan, kind: 'paused', endedAt: now } : { ...plan, kind: 'due' }];
    case 'left':
      if (!event.isLast)
        return [event.isOld && kind === 'asleep' ? { ...plan, count: count - 1 } : plan];
      // A round goes on through a remount during its load, or it might never run out.
      return [inFlight || plan.isFirm ? plan : rest(plan)];
    case 'ended':
      return [rest(plan)];

    case 'written':
      return event.isLive ? [live(plan)] : [IDLE, 'discard'];
    case 'edited':
      if (isSpared) return [{ ...plan, until: now + BEAT }, 'note'];
      if (loading && event.isFresh) return [{ ...plan, kind: 'spoilt' }];
      if (loading) return start(cutShort(plan, now), now);
      if (kind === 'settling') return [{ ...plan, until: now + BEAT }, 'wait'];
      return [!inFlight && (event.isBlank || (retrying && !event.isFresh)) ? again(plan) : plan];
    case 'invalidated':
      if (isSpared && event.mayBeStale) return [plan, 'note'];
      return [again(loading ? cutShort(plan, now) : plan), 'discard'];
    case 'deleted':
    case 'cleared': {
      const pace = loading ? paceAfter(plan, now) : plan;
      if (event.type !== 'cleared') {
        return [
          kind === 'asleep' ? plan : { ...afresh(pace, 'due'), isFirm: plan.isFirm },
          'discard',
        ];
      }
      const { isWatched, sleepers } = event;
      if (!isWatched) return [IDLE, 'discard'];
      return [
        { ...afresh(pace, sleepers === undefined ? 'due' : 'asleep'), count: sleepers ?? 0 },
        'discard',
      ];
    }

    case 'landed': {
      // A load that follows edits is firm: the value is fresh, so a remount would not ask for it.
      if (kind === 'spoilt') {
        return [
          { ...IDLE, kind: 'waiting', until: now + BEAT, restarts: restarts + 1, isFirm: true },
          'wait',
        ];
      }
      if (event.isLive) return [live(plan)];
      const next = event.isStored ? IDLE : afresh(paceAfter(plan, now), 'idle');
      // The server may have had the replayed edits already, so one more load puts that right.
      return plan.until
        ? [{ ...next, kind: 'settling', until: plan.until, isFirm: true }, 'wait']
        : [next];
    }
    case 'failed': {
      const { error, attempts, delay, retryAfter } = event;
      const isOver = delay === undefined;
      const next: Plan = {
        ...afresh(paceAfter(plan, now), isOver ? 'failed' : 'retrying'),
        error,
        attempts,
        failures: plan.failures + 1,
        gaveUp: isOver,
        notBefore: now + retryAfter,
        until: now + Math.max(delay ?? 0, retryAfter),
        tryAt: now + event.tryIn,
      };
      return isOver ? [next] : [next, 'wait'];
    }
  }
}

function owe(plan: Plan, isOwed: boolean): Step {
  return [isOwed ? { ...plan, kind: 'due' } : plan];
}

/** The load in flight ends now, so the one that replaces it follows no calm, however slow it was. */
function cutShort(plan: Plan, now: number): Plan {
  return { ...plan, endedAt: now, brakeEnd: 0, restarts: plan.restarts + 1 };
}

/** A load is owed, with a full round of retries. */
function again(plan: Plan): Plan {
  return { ...plan, kind: 'due', attempts: 0, gaveUp: false };
}

/** The round goes on, as a source that fails soon after each first value must not retry for ever. */
function live({ attempts }: Plan): Plan {
  return { ...IDLE, kind: 'live', attempts };
}

/** Nothing is owed any more. */
function rest(plan: Plan): Plan {
  const kind = plan.gaveUp ? 'failed' : 'idle';
  return plan === IDLE ? plan : { ...plan, kind, attempts: 0, restarts: 0, isFirm: false };
}
