import { rootScope } from 'halflife-cache';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  advance,
  countingLoader,
  DAY,
  HOUR,
  MINUTE,
  record,
  SECOND,
  settle,
  testCache,
  throwing,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

/** A watched key whose loader fails; `value` is what the key holds beforehand. */
async function failing(options = {}, value = undefined) {
  const loader = countingLoader();
  loader.failing = true;
  const cache = testCache({ load: loader.load, ...options });
  cache.set('a', value);
  const seen = record(cache.watch('a'));
  await settle();
  return { cache, seen, loader, times: loader.times };
}

/** Long enough for any round of retries, and short of the next timed attempt. */
const ROUND = 4 * MINUTE;

const gaps = (times) => times.slice(1).map((time, index) => time - times[index]);

describe('a watched key that fails', () => {
  it('is retried three times, counting failures, and shows the error only at the end', async () => {
    const { cache, seen, loader } = await failing();
    await advance(ROUND);
    expect(seen.values).toMatchObject([
      ...[0, 1, 2, 3].map((failures) => ({ status: 'loading', failures, error: undefined })),
      { status: 'error', failures: 4, error: loader.error, value: undefined },
    ]);
    expect([loader.times.length, cache.stats().loadErrors]).toEqual([4, 4]);
  });

  it.each([0, 0.5, 0.999])('waits about 1, 2, 4… s, at most 30 (random %d)', async (chance) => {
    const random = vi.spyOn(Math, 'random').mockReturnValue(chance);
    onTestFinished(() => random.mockRestore());
    const { times } = await failing({ retry: 8 });
    await advance(ROUND);
    expect(times).toHaveLength(9);
    gaps(times).forEach((gap, index) => {
      const usual = Math.min(2 ** index, 30) * SECOND;
      expect(gap).toBeGreaterThanOrEqual(usual / 2);
      expect(gap).toBeLessThanOrEqual(Math.min(usual * 1.5, 30 * SECOND));
    });
  });

  it('does not retry in step with other keys', async () => {
    const { cache, times } = await failing({ retry: 1 });
    for (let key = 0; key < 30; key++) record(cache.watch(key));
    await advance(HOUR);
    expect(new Set(times).size).toBeGreaterThan(5);
  });

  it('forgets its failures on success', async () => {
    const { seen, loader } = await failing({ retryDelay: 100 });
    await advance(100);
    loader.failing = false;
    await advance(100);
    expect(seen.last).toMatchObject({ value: 'v3', failures: 0, error: undefined });
  });

  it('asks retry and retryDelay, counting failures from 1', async () => {
    const retry = vi.fn((failures) => failures < 3);
    const retryDelay = vi.fn((failures) => failures * 100);
    const { loader } = await failing({ retry, retryDelay });
    await advance(ROUND);
    expect(loader.times).toEqual([0, 100, 300]);
    expect(retry.mock.calls).toEqual([1, 2, 3].map((failures) => [failures, loader.error]));
    expect(retryDelay.mock.calls).toEqual(retry.mock.calls.slice(0, 2));
  });

  it('waits the longest that a timer can, not no time at all, when told to wait 30 days', async () => {
    const { times } = await failing({ retry: 1, retryDelay: 30 * DAY });
    await advance(2 ** 31 + ROUND);
    expect(times).toEqual([0, 2 ** 31 - 1]);
  });

  it.each([
    { retry: throwing(new Error('broken')) },
    { retryDelay: throwing(new Error('broken')) },
    { retryDelay: () => NaN },
  ])('still ends on its error under a broken option (%#)', async (options) => {
    const { seen, loader } = await failing(options);
    await advance(HOUR);
    expect(seen.last).toMatchObject({ status: 'error', error: loader.error });
  });

  it('is not retried once nobody watches', async () => {
    const { seen, times } = await failing();
    seen.stop();
    await advance(HOUR);
    expect([times, vi.getTimerCount()]).toEqual([[0], 0]);
  });

  it('is not retried after a write, which also ends the failure', async () => {
    const { cache, seen, times } = await failing();
    cache.set('a', 'written');
    await advance(MINUTE);
    expect(seen.last).toMatchObject({ value: 'written', failures: 0, refreshing: false });
    expect(times).toEqual([0]);
  });

  it('keeps to its back-off when a second watcher arrives', async () => {
    const { cache, times } = await failing({ retry: 1, retryDelay: 500 });
    await advance(100);
    record(cache.watch('a'));
    await advance(ROUND);
    expect(times).toEqual([0, 500]);
  });

  it('rejects a promise call on the first failure, while the watcher retries', async () => {
    const { cache, seen, loader } = await failing({ retryDelay: 500 });
    const caller = track(cache.getOrLoad('a'));
    await advance(500);
    expect([caller.error, seen.last.status]).toEqual([loader.error, 'loading']);
    loader.failing = false;
    await advance(500);
    expect(seen.last.status).toBe('ready');
  });

  it('makes no retry after a refresh has succeeded meanwhile', async () => {
    const { cache, loader } = await failing({ retryDelay: 500 });
    loader.failing = false;
    await cache.refresh('a');
    await advance(MINUTE);
    expect(loader.times).toEqual([0, 0]);
  });

  it('reloads at once when its stale value is updated during the wait', async () => {
    const { cache, times } = await failing({ retryDelay: 500 }, 'old');
    cache.invalidate('a');
    await advance(100);
    cache.update('a', (value) => `${value}!`);
    expect(times).toEqual([0, 100]);
  });

  it('has all its retries again after clear', async () => {
    const { cache, seen, times } = await failing({ retry: 1, retryDelay: 100 });
    await advance(1000);
    cache.clear();
    expect(seen.last).toMatchObject({ status: 'loading', failures: 0, error: undefined });
    await advance(1000);
    expect(times).toEqual([0, 100, 1000, 1100]);
  });
});

describe('when retries run out', () => {
  it('a key with a value shows both, and tries at expiry and then once per lifetime', async () => {
    const { seen, loader } = await failing({ lifetime: 10 * SECOND, retry: 0 }, 'old');
    await advance(6 * SECOND);
    expect(seen.last).toMatchObject({ value: 'old', stale: false, error: loader.error });
    await advance(29 * SECOND);
    expect(loader.times.map((time) => Math.round(time / SECOND))).toEqual([5, 10, 20, 30]);
    expect(seen.last).toMatchObject({ status: 'ready', stale: true, refreshing: false });
    loader.failing = false;
    await advance(6 * SECOND);
    expect(seen.last).toMatchObject({ value: 'v5', stale: false, error: undefined, failures: 0 });
  });

  it('an invalidated key with a value also tries once per lifetime', async () => {
    const { cache, times } = await failing({ lifetime: 10 * SECOND, retry: 0 }, 'old');
    cache.invalidate('a');
    await advance(25 * SECOND);
    expect(times).toEqual([0, 10 * SECOND, 20 * SECOND]);
  });

  it('an invalidated key with no lifetime waits to be asked', async () => {
    const { cache, times } = await failing({ lifetime: Infinity, retry: 0 }, 'old');
    cache.invalidate('a');
    await advance(DAY);
    expect(times).toEqual([0]);
  });

  it('no timer tries again with autoRefresh false', async () => {
    const { cache, times } = await failing({ lifetime: 100, retry: 0, autoRefresh: false }, 'old');
    cache.invalidate('a');
    await advance(HOUR);
    expect(times).toEqual([0]);
  });

  it('a second watcher sees the error and starts nothing', async () => {
    const { cache, times } = await failing({ retry: 0 });
    const second = record(cache.watch('a'));
    await advance(ROUND);
    expect([second.values.map(({ status }) => status), times]).toEqual([['error'], [0]]);
  });

  it('a child that mounts on the error and watches the same key settles', async () => {
    const { cache, times } = await failing({ retry: 1, retryDelay: 10 });
    let child;
    const parent = cache.watch('a').subscribe(({ status }) => {
      child?.unsubscribe();
      if (status !== 'loading') child = cache.watch('a').subscribe();
    });
    await advance(ROUND);
    parent.unsubscribe();
    expect(times).toEqual([0, 10]);
  });

  it.each([
    ['its watchers go from none to one', ({ seen }) => seen.stop()],
    ['it is invalidated', ({ cache }) => cache.invalidate('a')],
    ['it is deleted', ({ cache }) => cache.delete('a')],
    ['its scope resets errors', () => rootScope.resetErrors()],
  ])('the key loads again when %s', async (_cause, wake) => {
    const setup = await failing({ retry: 0 });
    setup.loader.failing = false;
    wake(setup);
    const seen = record(setup.cache.watch('a'));
    await settle();
    expect(seen.values).toMatchObject([{ status: 'loading' }, { value: 'v2', error: undefined }]);
  });
});
