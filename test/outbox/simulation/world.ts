import type { Host } from '../../../src/outbox/host.js';

export type Random = () => number;

/** A page, as the scheduler sees it. A frozen one hears messages; a paused one hears nothing. */
export interface Page {
  state: 'running' | 'frozen' | 'paused' | 'closed';
}

interface Task {
  at: number;
  run(): void;
  page?: Page;
  isMessage?: boolean;
}

const microtasks = () => new Promise((resolve) => setImmediate(resolve));

/** Simulated time, and what the tabs of one origin share: storage, locks, channels and the mark. */
export class World {
  now = 1_800_000_000_000;
  /** The last sign-out that erased the outbox. */
  mark = 0;
  readonly records = new Map<string, unknown>();
  /** The share of storage calls that fail. */
  failureRate = 0;
  readonly #tasks = new Set<Task>();
  readonly #ports = new Set<{ name: string; page: Page; receive(data): void; busyUntil: number }>();
  readonly #locks = new Map<string, { page: Page; grant(): void; rob(): void }[]>();
  #storageBusyUntil = 0;

  constructor(readonly random: Random) {}

  /** Mostly a few ms, and now and then long enough for anything else to come first. */
  lag(): number {
    return 1 + Math.floor(this.random() * (this.random() < 0.05 ? 200 : 4));
  }

  /** Gives the function that cancels it. With no page, it is the browser's or the server's. */
  schedule(delay: number, run: () => void, page?: Page, isMessage?: boolean): () => void {
    const task = { at: this.now + delay, run, page, isMessage };
    this.#tasks.add(task);
    return () => void this.#tasks.delete(task);
  }

  /** Lets this much time pass. Says whether anything is still to come. */
  async pass(duration: number): Promise<boolean> {
    const end = this.now + duration;
    for (let steps = 0; ; steps++) {
      if (steps > 100_000) throw new Error('The queue spins');
      await microtasks();
      const task = this.#next();
      if (!task || task.at > end) {
        this.now = end;
        return !!task;
      }
      this.#tasks.delete(task);
      this.now = Math.max(this.now, task.at);
      task.run();
    }
  }

  #next(): Task | undefined {
    let next: Task | undefined;
    for (const task of this.#tasks) {
      const state = task.page?.state ?? 'running';
      if (state === 'closed') this.#tasks.delete(task);
      const runs = state === 'running' || (state === 'frozen' && task.isMessage);
      if (runs && (!next || task.at < next.at)) next = task;
    }
    return next;
  }

  /** What was due while a page slept runs in any order, except for its messages. */
  wake(page: Page): void {
    page.state = 'running';
    const messagesAt = this.now + Math.floor(this.random() * 4);
    for (const task of this.#tasks) {
      if (task.page !== page) continue;
      const at = task.isMessage ? messagesAt : this.now + Math.floor(this.random() * 4);
      task.at = Math.max(task.at, at);
    }
    for (const port of this.#ports) {
      if (port.page === page) port.busyUntil = Math.max(port.busyUntil, messagesAt);
    }
  }

  close(page: Page): void {
    page.state = 'closed';
    for (const port of this.#ports) if (port.page === page) this.#ports.delete(port);
    for (const line of this.#locks.values()) {
      const [holder] = line;
      line.splice(0, line.length, ...line.filter((request) => request.page !== page));
      if (line[0] !== holder) line[0]?.grant();
    }
  }

  /** Runs a transaction after all earlier ones, as IndexedDB does. */
  transaction(run: () => void): void {
    this.#storageBusyUntil = Math.max(this.#storageBusyUntil, this.now) + this.lag();
    this.schedule(this.#storageBusyUntil - this.now, run);
  }

  /** A call of a page's adapter. One that fails may have taken effect, as may a closed page's. */
  storageCall<T>(page: Page, work: () => T, onFailure: () => void): Promise<T> {
    return new Promise((resolve, reject) =>
      this.transaction(() => {
        if (page.state === 'closed' && this.random() < 0.5) return;
        const fails = this.random() < this.failureRate;
        const result = !fails || this.random() < 0.2 ? work() : undefined;
        if (fails) onFailure();
        const answer = () => (fails ? reject(new Error('The disk failed')) : resolve(result!));
        this.schedule(this.lag(), answer, page);
      }),
    );
  }

  channelsOf(page: Page): Host['openChannel'] {
    return (name, receive) => {
      const own = { name, page, receive, busyUntil: 0 };
      this.#ports.add(own);
      return {
        close: () => void this.#ports.delete(own),
        postMessage: (data) => {
          for (const port of this.#ports) {
            if (port === own || port.name !== name) continue;
            port.busyUntil = Math.max(port.busyUntil, this.now + this.lag());
            this.schedule(port.busyUntil - this.now, () => port.receive(data), port.page, true);
          }
        },
      };
    };
  }

  /** Web Locks. The first in each line is the holder. */
  locksOf(page: Page): Host['locks'] {
    const request = (name: string, { steal, signal }: LockOptions, hold: () => unknown) =>
      new Promise<void>((resolve, reject) => {
        if (!this.#locks.has(name)) this.#locks.set(name, []);
        const line = this.#locks.get(name)!;
        const leave = () => {
          const index = line.indexOf(own);
          if (index >= 0) line.splice(index, 1);
          if (!index) line[0]?.grant();
          resolve();
        };
        const own = {
          page,
          grant: () => this.schedule(1, () => Promise.resolve(hold()).then(leave), page),
          rob: () => this.schedule(1, () => reject(new Error('The lock was stolen')), page),
        };
        signal?.addEventListener('abort', leave);
        if (steal) line.splice(0, 1, own)[0]?.rob();
        else line.push(own);
        if (line[0] === own) own.grant();
      });
    return { request } as Host['locks'];
  }
}
