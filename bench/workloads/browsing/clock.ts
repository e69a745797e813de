interface Timer {
  due: number;
  callback(): void;
  /** The period of an interval. */
  every?: number;
}

/** Takes over `Date.now` and the timers of this process, for good. */
export class FakeClock {
  /** Milliseconds since the clock was made. */
  elapsed = 0;
  readonly #timers = new Set<Timer>();

  constructor() {
    const start = Date.UTC(2025, 0, 1);
    const add = (callback: () => void, delay = 0, every?: number): Timer => {
      const timer = { due: this.elapsed + Math.max(0, delay), callback, every };
      this.#timers.add(timer);
      return timer;
    };
    const remove = (timer: Timer): boolean => this.#timers.delete(timer);
    Date.now = () => start + this.elapsed;
    Object.assign(globalThis, {
      setTimeout: (callback: () => void, delay?: number) => add(callback, delay),
      setInterval: (callback: () => void, delay: number) => add(callback, delay, delay),
      clearTimeout: remove,
      clearInterval: remove,
    });
  }

  /** Runs each timer that is due by `time`, at its own moment, and the promises that it settles. */
  async advanceTo(time: number): Promise<void> {
    for (;;) {
      await new Promise(setImmediate);
      let next: Timer | undefined;
      for (const timer of this.#timers) {
        if (timer.due <= time && (!next || timer.due < next.due)) next = timer;
      }
      if (!next) break;
      this.elapsed = next.due;
      if (next.every) next.due += next.every;
      else this.#timers.delete(next);
      next.callback();
    }
    this.elapsed = time;
  }
}
