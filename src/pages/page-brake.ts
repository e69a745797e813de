import { brakeEndOf, isCalm, paceAfter, type Pace } from '../machine/brake.js';
import { IDLE } from '../machine/plan.js';
import type { Slot } from '../state/slot.js';
import { readClock } from '../store/clock.js';
import { trackerOf } from './page-tracker.js';
import type { Side } from './pages.js';

// Calls that add pages come under the brake, as an effect may repeat one at each failure.

/** The brake of the calls at one end of one feed. */
export class PageBrake<K, V> {
  readonly #slot: Slot<K, V>;
  readonly #paces: WeakMap<object, Pace>;

  constructor(slot: Slot<K, V>, side: Side) {
    this.#slot = slot;
    this.#paces = trackerOf(slot.core).paces[side];
  }

  /** How long a call that is made now has to wait, in milliseconds. */
  delay(): number {
    const now = this.#now();
    const pace = this.#paces.get(this.#slot);
    if (!pace) return 0;
    const brakeEnd = brakeEndOf(pace, now);
    this.#paces.set(this.#slot, isCalm(pace, now) ? IDLE : { ...pace, brakeEnd });
    return Math.max(brakeEnd - now, 0);
  }

  /** Notes how a call has ended. */
  ended(hasFailed: boolean): void {
    const slot = this.#slot;
    if (!hasFailed) this.#paces.delete(slot);
    else this.#paces.set(slot, paceAfter(this.#paces.get(slot) ?? IDLE, this.#now(), true));
  }

  #now(): number {
    const { core } = this.#slot;
    return readClock(core) - core.bornAt;
  }
}
