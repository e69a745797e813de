interface Timer {
  at: number;
  fire: () => void;
}

const START = Date.UTC(2030, 0, 1);

/** Resolves once no promise callback is left: Node runs ticks only after the last of them. */
const promisesSettled = () => new Promise((resolve) => process.nextTick(resolve));

/** Stands in for the clocks, the timers and `Math.random`, so that a program always runs alike. */
export class Clock {
  /** Milliseconds since the program began. Timers follow this, whatever the wall clock says. */
  now = 0;
  /** How far the wall clock has been moved. */
  offset = 0;
  /** How many timers have fired. Work that goes on while this stands still holds the event loop. */
  tasks = 0;
  /** The last to fire comes first. */
  #timers: Timer[] = [];
  #random = 1;

  random = () => (this.#random = (this.#random * 48_271) % 0x7fffffff) / 0x7fffffff;

  after = (delay: number, fire: () => void) => {
    const timer = { at: this.now + (delay > 0 ? Math.ceil(delay) : 0), fire };
    const index = this.#timers.findLastIndex(({ at }) => at > timer.at);
    this.#timers.splice(index + 1, 0, timer);
    return timer;
  };

  cancel = (timer: Timer | undefined) => {
    const index = this.#timers.indexOf(timer);
    if (index >= 0) this.#timers.splice(index, 1);
  };

  sleep = (delay: number) => new Promise<void>((resolve) => this.after(delay, resolve));

  /** Lets time pass. `atRest` is called before each task, with the clock at that task's time. */
  async pass(duration: number, atRest: () => void) {
    const end = this.after(duration, () => {});
    for (let timer: Timer; timer !== end; this.tasks++) {
      await promisesSettled();
      timer = this.#timers.pop();
      this.now = timer.at;
      atRest();
      timer.fire();
    }
  }

  /** Gives the function that puts the real ones back. */
  install() {
    const swaps = [
      [globalThis, 'setTimeout', (fire, delay) => this.after(delay, fire)],
      [globalThis, 'clearTimeout', this.cancel],
      [Date, 'now', () => START + this.now + this.offset],
      [performance, 'now', () => this.now],
      [Math, 'random', this.random],
    ] as const;
    const real = swaps.map(([owner, name]) => owner[name]);
    for (const [owner, name, fake] of swaps) owner[name] = fake;
    return () => swaps.forEach(([owner, name], index) => (owner[name] = real[index]));
  }
}
