import { identityOf } from '../keys/identity.js';
import { BEAT, isCalm, type Pace } from '../machine/brake.js';
import { afresh, IDLE, type Plan } from '../machine/plan.js';
import type { Slot } from './slot.js';

// The brake and `Retry-After` must outlast a remount, though the key's activity does not.

/** So that a scan of many failing keys cannot fill the memory. */
const MOST_PACES = 5000;

/** Whether a pace could still hold a load back. */
function matters(pace: Pace, now: number): boolean {
  return now < pace.notBefore || (pace.wasted > 0 && !isCalm(pace, now));
}

/** Keeps the pace of an activity that is ending, if it matters. */
export function remember<K, V>({ core, key }: Slot<K, V>, plan: Plan, now: number): void {
  if (core.paces.size < MOST_PACES && matters(plan, now - core.bornAt))
    core.paces.set(identityOf(core.settings, key), afresh(plan, 'idle'));
}

/** The plan that a new activity starts from. Old paces are forgotten here, so they need no timer. */
export function recall<K, V>({ core, key }: Slot<K, V>): Plan {
  const { paces } = core;
  if (!paces.size) return IDLE;
  const now = Date.now() - core.bornAt;
  if (now > core.pacesSweptAt + BEAT) {
    core.pacesSweptAt = now;
    for (const [id, pace] of paces) if (!matters(pace, now)) paces.delete(id);
  }
  const id = identityOf(core.settings, key);
  const plan = paces.get(id);
  paces.delete(id);
  return plan ?? IDLE;
}
