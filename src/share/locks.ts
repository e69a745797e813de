/** A lock that was granted. */
export interface Lock {
  release(): void;
  /** It was given up early, as the page was put to sleep. */
  lost: boolean;
}

/** A lock that some page or worker holds. */
export interface HeldLock {
  readonly name: string;
  readonly clientId: string | undefined;
}

/**
 * Makes `run` answer many callers at once. Each gets the result of a run that began after its call.
 */
export function coalesce<T>(run: () => Promise<T>): () => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | undefined;
  const start = (): Promise<T> => {
    next = undefined;
    return run();
  };
  return () => (next ??= last = last.then(start, start));
}

/**
 * The Web Locks of one cache. A sleeping page would stall every other with a lock that it holds,
 * or is granted meanwhile, so it gives up all of both kinds, and asks again when it wakes.
 */
export class Locks {
  readonly #held = new Set<Lock>();
  readonly #requests = new Set<AbortController>();
  #waking: Promise<void> | undefined;
  #wake: (() => void) | undefined;
  #closed = false;

  constructor(
    readonly manager: LockManager,
    readonly prefix: string,
  ) {}

  /** Waits for a lock. `undefined` if `signal` aborts or `close` is called first. */
  async acquire(name: string, signal?: AbortSignal, mode?: LockMode): Promise<Lock | undefined> {
    while (!this.#closed && !signal?.aborted) {
      if (this.#waking) {
        await this.#waking;
        continue;
      }
      const request = new AbortController();
      const abort = (): void => request.abort();
      signal?.addEventListener('abort', abort);
      this.#requests.add(request);
      try {
        const lock = await this.#request(name, { mode, signal: request.signal });
        if (lock) return lock;
      } catch (error) {
        if (!request.signal.aborted) throw error;
      } finally {
        this.#requests.delete(request);
        signal?.removeEventListener('abort', abort);
      }
    }
    return undefined;
  }

  /** Takes a lock if it is free. */
  tryAcquire(name: string): Promise<Lock | undefined> {
    return this.#request(name, { ifAvailable: true });
  }

  /** Takes a lock from its holder, and passes it to the next in line. */
  async breakOpen(name: string): Promise<void> {
    (await this.#request(name, { steal: true }))?.release();
  }

  /** This cache's locks that are held, in any tab. */
  async query(): Promise<HeldLock[]> {
    const { held = [] } = await this.manager.query();
    return held.flatMap(({ name, clientId }) =>
      name?.startsWith(this.prefix) ? { name: name.slice(this.prefix.length), clientId } : [],
    );
  }

  sleep(): void {
    this.#waking ??= new Promise((resolve) => (this.#wake = resolve));
    for (const request of this.#requests) request.abort();
    for (const lock of this.#held) {
      lock.lost = true;
      lock.release();
    }
  }

  wake(): void {
    this.#waking = undefined;
    this.#wake?.();
  }

  close(): void {
    this.#closed = true;
    this.sleep();
    this.wake();
  }

  #request(name: string, options: LockOptions): Promise<Lock | undefined> {
    return new Promise((resolve, reject) => {
      const hold = (granted: unknown): Promise<void> | void => {
        if (!granted || this.#closed || this.#waking || options.signal?.aborted) {
          return resolve(undefined);
        }
        return new Promise((release) => {
          const lock: Lock = {
            lost: false,
            release: () => {
              this.#held.delete(lock);
              release();
            },
          };
          this.#held.add(lock);
          resolve(lock);
        });
      };
      this.manager.request(this.prefix + name, options, hold).catch(reject);
    });
  }
}
