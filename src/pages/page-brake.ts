import { identityOf } from '../keys/identity.js';
import { brakeEndOf, isCalm, LONGEST_WAIT, paceAfter, type Pace } from '../machine/brake.js';
import { IDLE } from '../machine/plan.js';
import type { Core } from '../state/core.js';
import type { Slot } from '../state/slot.js';
import { readClock } from '../store/clock.js';
import { trackerOf } from './page-tracker.js';
import type { Side } from './pages.js';

// Calls that add pages come under the brake, as an effect may repeat one at each failure.

const FORGOTTEN_AFTER = 2 * LONGEST_WAIT;

/** The brake of the calls at one end of one feed. */
export class PageBrake<K, V> {
  readonly #core: Core<K, V>;
  /** Not the slot, as that of a key with no value and no watcher ends with each failure. */
  readonly #id: unknown;
  readonly #paces: Map<unknown, Pace>;

  constructor({ core, key }: Slot<K, V>, side: Side) {
    this.#core = core;
    this.#id = identityOf(core.settings, key);
    this.#paces = trackerOf(core).paces[side];
  }

  /** How long a call that is made now has to wait, in milliseconds. */
  delay(): number {
    const now = this.#now();
    const pace = this.#paces.get(this.#id);
    if (!pace) return 0;
    const brakeEnd = brakeEndOf(pace, now);
    this.#paces.set(this.#id, isCalm(pace, now) ? IDLE : { ...pace, brakeEnd });
    return Math.max(brakeEnd - now, 0);
  }

  /** Notes how a call has ended. */
  ended(hasFailed: boolean): void {
    const now = this.#now();
    const pace = this.#paces.get(this.#id) ?? IDLE;
    this.#paces.delete(this.#id);
    // The oldest come first. None can matter once the longest wait and a slow request have passed.
    for (const [id, { endedAt }] of this.#paces) {
      if (now - endedAt < FORGOTTEN_AFTER) break;
      this.#paces.delete(id);
    }
    if (hasFailed) this.#paces.set(this.#id, paceAfter(pace, now));
  }

  #now(): number {
    return readClock(this.#core) - this.#core.bornAt;
  }
}
