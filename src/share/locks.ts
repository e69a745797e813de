/** A lock that was granted. */
export interface Lock {
  release(): void;
  /** It was taken away, or given up as the page was put to sleep. */
  isLost?: boolean;
}

/** The Web Locks of one cache. */
export interface Locks {
  /** `undefined` if it is not free and `ifAvailable`, or if `signal` or `close` ends the wait. */
  acquire(name: string, options?: LockOptions): Promise<Lock | undefined>;
  /** Those that are held, in any tab. */
  query(): Promise<{ name: string; clientId?: string }[]>;
  /**
   * A sleeping page would stall every other with a lock that it holds, or is granted meanwhile. So
   * it gives up all of both kinds, and asks again when it wakes.
   */
  sleep(): void;
  wake(): void;
  close(): void;
}

/** The locks whose names start with `prefix`. */
export function locksOf(manager: LockManager, prefix: string): Locks {
  /** Each gives up one request, granted or not. */
  const surrenders = new Set<() => void>();
  let waking: Promise<void> | undefined;
  let wake: (() => void) | undefined;
  let isClosed = false;

  /** Gives `null` if the request was given up. */
  function request(name: string, options: LockOptions): Promise<Lock | undefined | null> {
    return new Promise((resolve, reject) => {
      const controller = new AbortController();
      const lock: Lock = { release() {} };
      const surrender = (): void => {
        lock.isLost = true;
        lock.release();
        controller.abort();
        resolve(null);
      };
      const stopWaiting = (): void => options.signal?.removeEventListener('abort', surrender);
      const hold = (granted: unknown): unknown => {
        stopWaiting();
        if (!granted || lock.isLost) return resolve(undefined);
        resolve(lock);
        return new Promise<void>((release) => (lock.release = release));
      };
      // The browser refuses a signal for a request that cannot wait.
      const signal = options.ifAvailable || options.steal ? undefined : controller.signal;
      surrenders.add(surrender);
      options.signal?.addEventListener('abort', surrender);
      manager
        .request(prefix + name, { ...options, signal }, hold)
        .catch((error: unknown) => ((lock.isLost = true), reject(error)))
        .finally(() => (stopWaiting(), surrenders.delete(surrender)));
    });
  }

  const locks: Locks = {
    async acquire(name, options = {}) {
      while (!isClosed && !options.signal?.aborted) {
        const lock = waking ? await waking.then(() => null) : await request(name, options);
        if (lock !== null || options.steal) return lock ?? undefined;
      }
      return undefined;
    },
    async query() {
      const { held = [] } = await manager.query();
      return held.flatMap(({ name, clientId }) =>
        name?.startsWith(prefix) ? { name: name.slice(prefix.length), clientId } : [],
      );
    },
    sleep() {
      waking ??= new Promise((resolve) => (wake = resolve));
      for (const surrender of surrenders) surrender();
    },
    wake() {
      waking = undefined;
      wake?.();
    },
    close() {
      isClosed = true;
      locks.sleep();
      locks.wake();
    },
  };
  return locks;
}
