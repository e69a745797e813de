import type { Clock } from './clock.js';
import { KEYS, SECOND } from './program.js';

/** How many loads a key may make in a burst that nobody asked for. */
const BURST = 20;

/**
 * Keeps requests in proportion. Each key has a purse of loads, which the app's deliberate calls
 * and the passing of time fill. A reply to a failure adds nothing.
 */
export class Budget {
  /** Whether subscribers reply to failures, so that any call may set off a burst at any key. */
  hasHabits = false;
  /** The shortest time in which the app wants a key reloaded, in milliseconds. */
  #interval: number;
  readonly #purses = Object.fromEntries(KEYS.map((key) => [key, { loads: BURST, at: 0 }]));

  constructor(
    readonly clock: Clock,
    readonly settings,
  ) {
    this.#interval = settings.lifetime / 2 || 150 * SECOND;
  }

  poll(interval: number) {
    this.#interval = Math.min(this.#interval, interval);
  }

  /** The app has made a call that may need a load. */
  earn(keys: string[], loads = 2) {
    for (const key of this.hasHabits ? KEYS : keys) {
      const purse = this.#purses[key];
      purse.loads = Math.min(purse.loads + (this.hasHabits ? BURST : loads), 3 * BURST);
    }
  }

  /** Pays for a request, which is a `share` of a load. False if the purse is empty. */
  spend(key: string, share: number, mayBeRetried: boolean) {
    const purse = this.#purses[key];
    const rate = 3 / this.#interval + (this.hasHabits ? 1 / SECOND : 0);
    const income = (this.clock.now - purse.at) * rate;
    purse.loads = Math.max(purse.loads, Math.min(purse.loads + income, BURST));
    purse.at = this.clock.now;
    purse.loads -= share / (mayBeRetried ? 1 + this.settings.retry : 1);
    return purse.loads >= 0;
  }
}
