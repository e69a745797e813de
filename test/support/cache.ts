import { createCache, type Cache } from 'halflife-cache';
import { BehaviorSubject, config, Observable, type Subscriber } from 'rxjs';
import { beforeEach, onTestFinished, vi } from 'vitest';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Runs every test of the file on fake timers that start at time zero. */
export function withFakeClock() {
  beforeEach(() => {
    vi.useFakeTimers({ now: 0 });
    // Registered first, so it runs last: a cache must not see decades pass while it is torn down.
    onTestFinished(() => void vi.useRealTimers());
  });
}

/** Moves the fake clock on, running timers and promise callbacks as they fall due. */
export async function advance(ms: number) {
  await vi.advanceTimersByTimeAsync(ms);
}

/** Lets promise callbacks and zero-delay timers run without moving the fake clock. */
export const settle = () => advance(0);

/** Moves the wall clock on while timers stand still, as a sleeping laptop does. */
export function jumpClock(ms: number) {
  vi.setSystemTime(Date.now() + ms);
}

/** `createCache`, disposed when the test ends. */
export const testCache = ((options) => {
  const cache = createCache(options);
  onTestFinished(() => cache.dispose());
  return cache;
}) as typeof createCache;

/** A promise that the test settles. */
export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<T>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  return { promise, resolve, reject };
}

type Context = Parameters<NonNullable<Cache<unknown, unknown>['options']['load']>>[1];

export interface LoadCall<K, V> {
  key: K;
  context: Context;
  /** When the loader was called. */
  at: number;
  /** Each settles the load at once; await it to let the cache react (fake timers only). */
  resolve(value: V): Promise<void>;
  reject(error: unknown): Promise<void>;
}

/** A loader whose calls the test settles. With `abortable` it reads its signal, as `fetch` would. */
export function deferredLoader<K = string, V = string>({ abortable = false } = {}) {
  const calls: LoadCall<K, V>[] = [];
  const react = async () => (vi.isFakeTimers() ? settle() : undefined);
  const load = (key: K, context: Context): Promise<V> => {
    const result = deferred<V>();
    if (abortable) {
      const { signal } = context;
      signal.addEventListener('abort', () => result.reject(signal.reason));
    }
    calls.push({
      key,
      context,
      at: Date.now(),
      resolve: (value) => (result.resolve(value), react()),
      reject: (error) => (result.reject(error), react()),
    });
    return result.promise;
  };
  return { load, calls };
}

/** A loader that answers `v1`, `v2`… at once, or fails while `failing` is true. */
export function countingLoader() {
  const loader = {
    /** When each call was made. */
    times: [] as number[],
    failing: false,
    error: new Error('server down'),
    load: async (_key: unknown): Promise<string> => {
      const count = loader.times.push(Date.now());
      if (loader.failing) throw loader.error;
      return `v${count}`;
    },
  };
  return loader;
}

/** A loader that returns a live source; the test drives each connection through its subscriber. */
export function liveLoader<V = string>() {
  const connections: Subscriber<V>[] = [];
  const load = (_key: unknown) =>
    new Observable<V>((subscriber) => void connections.push(subscriber));
  return { load, connections };
}

/** Subscribes until the test ends, and keeps all that the stream delivers. */
export function record<T>(source: Observable<T>) {
  const recording = {
    values: [] as T[],
    errors: [] as unknown[],
    completed: false,
    get last() {
      return this.values.at(-1) as T;
    },
    stop: () => subscription.unsubscribe(),
  };
  const subscription = source.subscribe({
    next: (value) => recording.values.push(value),
    error: (error) => recording.errors.push(error),
    complete: () => (recording.completed = true),
  });
  onTestFinished(recording.stop);
  return recording;
}

/** Keeps a cache's events as short lines such as `set a`, `evict b` and `clear`. */
export function eventLog(cache: { events$: Observable<{ type: string; key?: unknown }> }) {
  const lines: string[] = [];
  const subscription = cache.events$.subscribe(({ type, key }) => {
    lines.push(key === undefined ? type : `${type} ${String(key)}`);
  });
  onTestFinished(() => subscription.unsubscribe());
  return lines;
}

/** A promise's state, readable at any time. It also marks a rejection as handled. */
export function track<T>(promise: Promise<T>) {
  const state: { status: 'pending' | 'resolved' | 'rejected'; value?: T; error?: unknown } = {
    status: 'pending',
  };
  promise.then(
    (value) => Object.assign(state, { status: 'resolved', value }),
    (error) => Object.assign(state, { status: 'rejected', error }),
  );
  return state;
}

/** A page that starts visible and online; pass it as the `environment` option. */
export function fakeEnvironment() {
  const visible$ = new BehaviorSubject(true);
  const online$ = new BehaviorSubject(true);
  return {
    environment: { visible$, online$ },
    hide: () => visible$.next(false),
    show: () => visible$.next(true),
    disconnect: () => online$.next(false),
    reconnect: () => online$.next(true),
  };
}

/** Collects the errors that RxJS reports for subscribers that throw. They arrive on a timer. */
export function captureSubscriberErrors() {
  const errors: unknown[] = [];
  const before = config.onUnhandledError;
  config.onUnhandledError = (error) => errors.push(error);
  onTestFinished(() => void (config.onUnhandledError = before));
  return errors;
}

/** A function that throws `error`. */
export const throwing = (error: unknown) => (): never => {
  throw error;
};

const realSetTimeout = globalThis.setTimeout;

/** Forces collection. A `WeakRef` holds its target to the end of the task, so this spans several. */
export async function collectGarbage() {
  if (!globalThis.gc) throw new Error('Run Node with --expose-gc to test for leaks.');
  for (let round = 0; round < 3; round++) {
    await new Promise((resolve) => realSetTimeout(resolve, 0));
    globalThis.gc();
  }
}
