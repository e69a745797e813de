import { HttpError } from 'halflife-cache';
import { onTestFinished } from 'vitest';
import { advance, fakeEnvironment, record, testCache } from '../support/cache';

export const httpError = (status: number, headers = {}) =>
  new HttpError(new Response(null, { status, headers }));

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Calls `action` at an interval, until the test ends or the function it gives is called. */
export function every(ms: number, action: () => unknown) {
  const timer = setInterval(action, ms);
  const stop = () => clearInterval(timer);
  onTestFinished(stop);
  return stop;
}

/** The times between neighbours. */
export const gaps = (times: number[]) => times.slice(1).map((time, index) => time - times[index]);

/** A list without its immediate repeats. */
export const changes = <T>(list: T[]) =>
  list.filter((item, index) => JSON.stringify(item) !== JSON.stringify(list[index - 1]));

/**
 * A cache in front of a server that answers after `latency` with the `value` or `error` that it
 * had when the request arrived. With `readsLate`, it gives the value that it has at the end.
 */
export function served({
  value = 'v1' as unknown,
  error = undefined as unknown,
  latency = 100,
  readsLate = false,
  ...options
} = {}) {
  const page = fakeEnvironment();
  const server = {
    value,
    error,
    latency,
    /** Runs with each request's context, before the answer. */
    onAnswer: undefined,
    /** When each request was made, by a clock that is never set back. */
    times: [] as number[],
    keys: [] as unknown[],
    signals: [] as AbortSignal[],
    get requests() {
      return this.times.length;
    },
    forget() {
      this.times.length = this.keys.length = this.signals.length = 0;
    },
  };
  const start = performance.now();
  async function load(key, context) {
    const { value, error, latency } = server;
    server.times.push(performance.now() - start);
    server.keys.push(key);
    server.signals.push(context.signal);
    await (latency === Infinity ? new Promise(() => {}) : sleep(latency));
    server.onAnswer?.(context);
    if (error) throw error;
    return structuredClone(readsLate ? server.value : value);
  }
  const cache = testCache({ load, environment: page.environment, ...options });

  function watch(key = 'a', watchOptions = undefined) {
    const screen = record(cache.watch(key, watchOptions));
    return Object.assign(screen, {
      /** Each value that has been on screen, in order. */
      shown: () => changes(screen.values.map((entry) => entry.value)),
      statuses: () => changes(screen.values.map((entry) => entry.status)),
    });
  }

  /** Watches a key until its first load has ended, and forgets that request. */
  async function open(key = 'a', watchOptions = undefined) {
    const screen = watch(key, watchOptions);
    await advance(server.latency);
    server.forget();
    screen.values.splice(0, screen.values.length - 1);
    return screen;
  }

  return { cache, server, page, watch, open };
}
