import { rootScope } from 'halflife-cache';
import { retry, throwError } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  advance,
  MINUTE,
  record,
  SECOND,
  settle,
  testCache,
  throwing,
  track,
  withFakeClock,
} from '../support/cache';
import { every, gaps, httpError, served, sleep } from './support';

withFakeClock();

/** Far more replies than the brake allows. They stop there, so a loop fails and does not hang. */
const PATIENCE = 200;

/** Watches key `a`, and answers each failed load with `reply(cache, remount)`. */
function replyToErrors(cache, reply) {
  const app = { screen: record(cache.watch('a')), stop: () => subscription.unsubscribe() };
  const remount = () => {
    app.screen.stop();
    app.screen = record(cache.watch('a'));
  };
  let replies = 0;
  const subscription = cache.events$.subscribe(({ type }) => {
    if (type === 'error' && replies++ < PATIENCE) reply(cache, remount);
  });
  onTestFinished(app.stop);
  return app;
}

const replies = [
  ['clears the scope', () => rootScope.clear()],
  ['clears the cache', (cache) => cache.clear()],
  ['deletes the key', (cache) => cache.delete('a')],
  ['deletes everything', (cache) => cache.deleteAll({})],
  ['invalidates the key', (cache) => cache.invalidate('a')],
  ['invalidates everything', () => rootScope.invalidateAll()],
  ['invalidates by tags', (cache) => cache.invalidateAll({ tags: ['user'] })],
  ['edits the key', (cache) => cache.update('a', () => 'fallback')],
  ['remounts', (_cache, remount) => remount()],
  ['clears and remounts', (cache, remount) => (cache.clear(), remount())],
];

describe.each(replies)('a subscriber that answers each error and %s', (_name, reply) => {
  it.each([401, 503])(
    'causes 10 requests in 10 s at most, retries apart, for a %i',
    async (status) => {
      const { cache, server } = served({ error: httpError(status), latency: 20 });
      const app = replyToErrors(cache, reply);
      await advance(10 * SECOND);
      expect(server.requests).toBeLessThanOrEqual(status === 503 ? 13 : 10);

      server.error = undefined;
      cache.invalidate('a');
      await advance(31 * SECOND);
      expect(app.screen.last).toMatchObject({ value: 'v1', stale: false });
    },
  );

  it.each([
    ['throws', throwing(httpError(401))],
    ['rejects', () => Promise.reject(httpError(401))],
    ['gives a stream that fails', () => throwError(() => httpError(401))],
    ['gives undefined', () => undefined],
  ])('does not hold the event loop if the loader %s at once', async (_how, load) => {
    const cache = testCache({ load });
    replyToErrors(cache, reply);
    await settle();
    expect(cache.stats().loads).toBeLessThanOrEqual(10);
  });
});

describe('other loops', () => {
  it.each(replies.slice(0, 4))('end when the loader itself %s', async (_name, reply) => {
    const { cache, server, watch } = served({ error: httpError(401), latency: 20 });
    server.onAnswer = ({ signal }) => signal.aborted || reply(cache);
    watch();
    await advance(10 * SECOND);
    expect(server.requests).toBeLessThanOrEqual(10);
  });

  it.each(replies.slice(0, 3))(
    'end for a caller who joined, if the loader %s',
    async (_name, reply) => {
      const { cache, server } = served({ error: httpError(401), latency: 20 });
      server.onAnswer = () => server.error && reply(cache);
      void cache.prefetch('a');
      const joined = track(cache.getOrLoad('a'));
      await advance(10 * SECOND);
      expect(server.requests).toBeLessThanOrEqual(10);
      server.error = undefined;
      await advance(31 * SECOND);
      expect(joined.value).toBe('v1');
    },
  );

  it('end when the loader clears the cache before it returns', async () => {
    const cache = testCache({ load: () => (cache.stats().loads < PATIENCE && cache.clear(), 'v') });
    record(cache.watch('a'));
    await advance(10 * SECOND);
    expect(cache.stats().loads).toBeLessThanOrEqual(10);
  });

  it.each([
    ['has no lifetime', {}, ({ expireIn }) => expireIn(0)],
    ['is too large', { maxEntryBytes: 1 }, undefined],
    ['meets a disabled cache', { enabled: false }, undefined],
  ])('end when a child mounts after each load whose value %s', async (_name, options, onAnswer) => {
    const { cache, server } = served({ latency: 50, ...options });
    server.onAnswer = onAnswer;
    let child;
    const parent = cache.watch('a').subscribe(({ status, refreshing }) => {
      if (status === 'ready' && !refreshing) child ??= record(cache.watch('a'));
      else child = void child?.stop();
    });
    onTestFinished(() => parent.unsubscribe());
    await advance(5 * SECOND);
    expect(server.requests).toBeLessThanOrEqual(10);
    expect(cache.entry('a').value).toBe('v1');
  });

  it.each([401, 503])('end for watchValue piped through retry, on a %i', async (status) => {
    const { cache, server } = served({ error: httpError(status), latency: 20, retry: 0 });
    const values = record(cache.watchValue('a').pipe(retry(PATIENCE)));
    await advance(10 * SECOND);
    expect(server.requests).toBeLessThanOrEqual(10);
    expect(cache.stats().misses).toBeLessThanOrEqual(20);
    server.error = undefined;
    await advance(31 * SECOND);
    expect([values.values, values.errors]).toEqual([['v1'], []]);
  });

  it('end when the watcher remounts during each attempt', async () => {
    const { server, watch } = served({ error: httpError(503), latency: 20, retryDelay: 10 });
    let screen = watch();
    server.onAnswer = () => (screen.stop(), (screen = watch()));
    await advance(10 * SECOND);
    expect([server.requests, screen.last.status]).toEqual([4, 'error']);
  });

  it('end when the watcher is away for a moment between loads', async () => {
    const { cache, server } = served({ error: httpError(401), latency: 20 });
    record(cache.watchValue('a').pipe(retry({ delay: 100 })));
    await advance(10 * SECOND);
    expect(server.requests).toBeLessThanOrEqual(10);
  });
});

describe('the brake', () => {
  /** A key that has failed six times in a row, and whose next load waits about 2 s. */
  async function braked(options = {}) {
    const app = served({ error: httpError(401), latency: 20, ...options });
    const loop = replyToErrors(app.cache, (cache) => cache.invalidate('a'));
    await advance(1400);
    loop.stop();
    expect(app.server.requests).toBe(6);
    app.server.forget();
    return { ...app, screen: loop.screen };
  }

  /** Fails the key three times in quick succession, and says how many requests that made. */
  async function quickTries({ cache, server }) {
    Object.assign(server, { error: httpError(401) }).forget();
    for (let count = 0; count < 3; count++) {
      cache.invalidate('a');
      await advance(30);
    }
    return server.requests;
  }

  it('lets five loads through, then waits about 1, 2, 4… s, at most 30 s', async () => {
    const { cache, server } = served({ error: httpError(401), latency: 20 });
    replyToErrors(cache, () => cache.clear());
    await advance(3 * MINUTE);
    const waits = gaps(server.times).map((gap) => (gap - 20) / SECOND);
    expect(waits.slice(0, 4)).toEqual([0, 0, 0, 0]);
    [1, 2, 4, 8, 16, 30, 30, 30].forEach((about, index) => {
      expect(waits[4 + index]).toBeGreaterThanOrEqual(about * 0.75);
      expect(waits[4 + index]).toBeLessThanOrEqual(Math.min(about * 1.25, 30));
    });
  });

  it('shows a key with no value as loading while it waits', async () => {
    const { screen, watch } = await braked();
    expect(screen.last).toMatchObject({ status: 'loading', error: undefined });
    screen.stop();
    expect(watch().last.status).toBe('loading');
  });

  it('holds one key only', async () => {
    const { server, watch } = await braked();
    watch('b');
    expect(server.keys).toEqual(['b']);
  });

  it('sends nothing if the watchers leave while it waits', async () => {
    const { server, screen } = await braked();
    screen.stop();
    await advance(MINUTE);
    expect(server.requests).toBe(0);
  });

  it('does not wait longer for being asked again', async () => {
    const { cache, server, screen } = await braked();
    server.error = undefined;
    every(100, () => cache.invalidate('a'));
    await advance(3 * SECOND);
    expect(screen.last.value).toBe('v1');
  });

  it.each(['refresh', 'getOrLoad', 'prefetch'])('never holds %s', async (call) => {
    const { cache, server } = await braked();
    cache[call]('a').catch(() => {});
    expect(server.requests).toBe(1);
  });

  it('never holds resetErrors', async () => {
    const { server, open } = served({ error: httpError(401), latency: 20 });
    await open();
    for (let count = 1; count <= 20; count++) {
      rootScope.resetErrors();
      expect(server.requests).toBe(count);
      await advance(20);
    }
  });

  it('leaves retries their own delays', async () => {
    const { server, watch } = served({ error: httpError(503), retry: 12, retryDelay: 10 });
    watch();
    await advance(10 * SECOND);
    expect(gaps(server.times)).toEqual(Array(12).fill(110));
  });

  it.each([
    ['a stored load', ({ server }) => ((server.error = undefined), advance(2500))],
    ['a set', ({ cache }) => cache.set('a', 'mine')],
    ['a quiet second after the last load', () => advance(4 * SECOND)],
    ['a clear while nobody watches', (app) => (app.screen.stop(), app.cache.clear(), app.open())],
  ])('starts counting afresh after %s', async (_name, end) => {
    const app = await braked();
    await end(app);
    expect(await quickTries(app)).toBe(3);
  });

  it('goes on counting through a clear while the key is watched', async () => {
    const app = await braked();
    app.cache.clear();
    expect(await quickTries(app)).toBe(0);
  });
});

describe('the brake is never met by', () => {
  it.each([SECOND, 5 * SECOND])('a poll every %i ms of a value not to be stored', async (ms) => {
    const { server, watch } = served();
    server.onAnswer = ({ expireIn }) => expireIn(0);
    watch('a', { refreshEvery: ms });
    await advance(20 * (ms + 100));
    expect(gaps(server.times)).toEqual(Array(20).fill(ms + 100));
  });

  it.each(replies.filter(([name]) => !name.startsWith('edits')))(
    'a person who %s every other second',
    async (_name, reply) => {
      const { cache, server, watch } = served({ error: httpError(401) });
      let screen = watch();
      every(2 * SECOND, () => reply(cache, () => (screen.stop(), (screen = watch()))));
      await advance(40 * SECOND);
      expect(gaps(server.times)).toEqual(Array(20).fill(2 * SECOND));
    },
  );

  it.each([
    ['fail', 20],
    ['are left in flight', 5],
  ])('50 tests that each end in a clear, and whose loads %s', async (_name, duration) => {
    const { server, watch } = served({ error: httpError(500), latency: 20 });
    for (let count = 1; count <= 50; count++) {
      const screen = watch();
      expect(server.requests).toBe(count);
      await advance(duration);
      screen.stop();
      rootScope.clear();
    }
  });
});

describe('Retry-After', () => {
  const error = () => httpError(429, { 'Retry-After': '30' });

  it.each([
    ['at once', 0, {}],
    ['after 5 s', 5 * SECOND, {}],
    ['with no retries', 0, { retry: 0 }],
  ])('holds a watcher that remounts %s', async (_name, absence, options) => {
    const { server, watch } = served({ error: error(), ...options });
    let screen = watch();
    server.error = undefined;
    for (let count = 0; count < 2; count++) {
      await advance(SECOND);
      screen.stop();
      await advance(absence);
      screen = watch();
    }
    await advance(31 * SECOND - Date.now());
    expect(server.times).toEqual([0, 30 * SECOND + 100]);
    expect(screen.last.value).toBe('v1');
  });

  it('holds the remount of a key with a stale value', async () => {
    const { cache, server, watch, open } = served({ error: error() });
    cache.set('a', 'old');
    cache.invalidate('a');
    (await open()).stop();
    expect(watch().last.value).toBe('old');
    await advance(29 * SECOND);
    expect(server.requests).toBe(0);
  });

  it('does not hold a refresh', async () => {
    const { cache, server, open } = served({ error: error() });
    await open();
    void cache.refresh('a');
    expect(server.requests).toBe(1);
  });
});

describe.each([true, false])(
  'a loader that invalidates and fails, with allowStale %s,',
  (allowStale) => {
    function intercepted(pause) {
      const server = { requests: 0 };
      const giveUp = () => {
        if (server.requests < PATIENCE) rootScope.invalidateAll();
        throw httpError(401);
      };
      const load = () => (server.requests++, pause ? pause().then(giveUp) : giveUp());
      record(testCache({ load, allowStale }).watch('a'));
      return server;
    }

    it.each([
      ['at once', undefined],
      ['in a microtask', () => Promise.resolve()],
      ['after 20 ms', () => sleep(20)],
    ])('%s, causes at most 10 requests in 10 s', async (_when, pause) => {
      const server = intercepted(pause);
      await advance(10 * SECOND);
      expect(server.requests).toBeLessThanOrEqual(10);
    });
  },
);

it('a slow loader that answers each error with an edit and a clear is braked too', async () => {
  let loads = 0;
  const cache = testCache({
    retry: 0,
    async load() {
      loads++;
      await sleep(1200);
      cache.update('a', (value) => value);
      cache.clear();
      throw httpError(503);
    },
  });
  record(cache.watch('a'));
  await advance(20 * SECOND);
  expect(loads).toBeLessThanOrEqual(20);
});

it('a retry that waits over a second does not end the count of a loop', async () => {
  const { cache, server } = served({ error: httpError(503), retry: 1, retryDelay: 1500 });
  let failures = 0;
  // It cuts five retries short, lets one go, and so on.
  replyToErrors(cache, () => ++failures % 6 && cache.delete('a'));
  await advance(MINUTE);
  expect(server.requests).toBeLessThanOrEqual(20);
});

it('a load that edits its key and then fails counts, though its replacement is aborted', async () => {
  let loads = 0;
  const cache = testCache({
    retry: 0,
    async load(_key, { signal }) {
      loads++;
      await sleep(300);
      signal.throwIfAborted();
      cache.update('a', (value) => value);
      cache.invalidate('a');
      cache.clear();
      throw httpError(503);
    },
  });
  record(cache.watch('a'));
  await advance(MINUTE);
  expect(loads).toBeLessThanOrEqual(30);
});
