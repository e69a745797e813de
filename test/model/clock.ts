/**
 * Stands in for `Date.now` and the timers. The time and the timers move apart here, so a run can
 * jump the clock and make calls while timers are overdue.
 */
export class Clock {
  now = 0;
  readonly timers = new Map<number, { at: number; fire: () => void }>();
  #lastId = 0;

  /** Gives the function that puts the real ones back. */
  install() {
    const { setTimeout, clearTimeout } = globalThis;
    const { now } = Date;
    Date.now = () => this.now;
    Object.assign(globalThis, {
      setTimeout: (fire, delay = 0) => {
        this.timers.set(++this.#lastId, { at: this.now + delay, fire });
        return this.#lastId;
      },
      clearTimeout: (id) => (typeof id === 'number' ? this.timers.delete(id) : clearTimeout(id)),
    });
    return () => {
      Date.now = now;
      Object.assign(globalThis, { setTimeout, clearTimeout });
    };
  }

  /** A function for each timer that is due. It does nothing if the timer is cleared first. */
  due() {
    return [...this.timers]
      .filter(([, { at }]) => at <= this.now)
      .map(
        ([id, { fire }]) =>
          (): unknown =>
            this.timers.delete(id) && fire(),
      );
  }
}
