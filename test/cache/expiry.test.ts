import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  DAY,
  deferredLoader,
  eventLog,
  HOUR,
  jumpClock,
  record,
  SECOND,
  settle,
  testCache,
  withFakeClock,
} from '../support/cache';

withFakeClock();

function expiryTimes(cache) {
  const times = [];
  cache.expirations$.subscribe(({ key }) => times.push([key, Date.now()]));
  return times;
}

describe('a deadline', () => {
  it('holds from time zero, and is reached exactly at expiresAt', () => {
    const cache = testCache({ lifetime: 100 });
    cache.set('a', 1);
    expect(cache.entry('a')).toMatchObject({ updatedAt: 0, expiresAt: 100 });
    jumpClock(99);
    expect(cache.get('a')).toBe(1);
    jumpClock(1);
    expect([cache.has('a'), cache.peek('a'), cache.get('a')]).toEqual([
      false,
      undefined,
      undefined,
    ]);
  });

  it('holds when it falls on time zero', async () => {
    jumpClock(-100);
    const cache = testCache({ lifetime: 100 });
    const times = expiryTimes(cache);
    cache.set('a', 1);
    await advance(200);
    expect(times).toEqual([['a', 0]]);
  });

  it('starts again on each write, and not on a read', async () => {
    const cache = testCache({ lifetime: 100 });
    cache.set('a', 1);
    await advance(40);
    cache.set('a', 1);
    await advance(40);
    cache.get('a');
    expect(cache.entry('a')).toMatchObject({ updatedAt: 40, expiresAt: 140 });
  });

  it('is announced on time, once, with no read, in the order of deadlines', async () => {
    const cache = testCache();
    const times = expiryTimes(cache);
    cache.set('late', 1, { lifetime: 900 });
    cache.set('until', 1, { until: 400 });
    cache.set('shortened', 1, { lifetime: 800 });
    cache.set('shortened', 1, { lifetime: 50 });
    cache.set('lengthened', 1, { lifetime: 10 });
    cache.set('lengthened', 1, { lifetime: 600 });
    cache.set('eternal', 1, { lifetime: 20 });
    cache.set('eternal', 1);
    cache.set('deleted', 1, { lifetime: 5 });
    cache.delete('deleted');
    expect(vi.getTimerCount()).toBe(1);
    await advance(DAY);
    expect(times.join(' ')).toBe('shortened,50 until,400 lengthened,600 late,900');
    expect([cache.count, vi.getTimerCount()]).toEqual([1, 0]);
  });

  it('is met for each of many entries written in scattered order', async () => {
    const cache = testCache();
    const times = expiryTimes(cache);
    for (let step = 1; step < 211; step++) {
      const lifetime = (step * 89) % 211;
      cache.set(lifetime, 1, { lifetime });
    }
    cache.deleteAll((key) => key % 3 === 0);
    await advance(211);
    expect(times).toHaveLength(140);
    expect(times.filter(([key, time]) => key !== time)).toEqual([]);
  });

  it.each([
    ['read', (cache) => cache.get('a'), ['expire a']],
    ['write', (cache) => cache.set('a', 2, { lifetime: 0 }), ['expire a', 'set a']],
  ])('is announced once when a %s meets it before the timer', async (_call, meet, expected) => {
    const cache = testCache({ lifetime: 100 });
    cache.set('a', 1);
    const events = eventLog(cache);
    jumpClock(100);
    meet(cache);
    await advance(1000);
    expect(events).toEqual(expected);
  });

  it('passes while timers stand still', async () => {
    const cache = testCache({ load: countingLoader().load, lifetime: HOUR });
    cache.set('token', 'old');
    cache.set('other', 'old');
    jumpClock(2 * HOUR);
    expect(cache.entry('token').status).toBe('empty');
    expect(await cache.getOrLoad('token')).toBe('v1');
    expect(record(cache.watchValue('other')).values).toEqual([]);
  });

  it('is not announced early when the wall clock is set back', async () => {
    const cache = testCache({ lifetime: 100 });
    const times = expiryTimes(cache);
    cache.set('a', 1);
    jumpClock(-500);
    await advance(1000);
    expect(times).toEqual([['a', 100]]);
  });

  it('may be 30 days ahead', async () => {
    const cache = testCache({ lifetime: 30 * DAY });
    const times = expiryTimes(cache);
    const setTimer = vi.spyOn(globalThis, 'setTimeout');
    cache.set('a', 1);
    await advance(SECOND);
    expect(cache.get('a')).toBe(1);
    await advance(31 * DAY);
    const delays = setTimer.mock.calls.map(([, delay]) => delay);
    setTimer.mockRestore();
    expect(times).toEqual([['a', 30 * DAY]]);
    expect(Math.max(...delays)).toBeLessThan(2 ** 31);
  });

  it('shares one timer with those of watched keys', async () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 1000 });
    for (const key of 'abcde') {
      record(cache.watch(key));
      await advance(7);
    }
    expect(vi.getTimerCount()).toBe(1);
  });
});

describe('after expiry', () => {
  it('a cache with no loader removes the value, even a watched one', async () => {
    const cache = testCache({ lifetime: 100, staleFor: 1000 });
    cache.set('a', 1);
    cache.set('b', 1);
    const seen = record(cache.watch('a'));
    await advance(100);
    expect(seen.values.map(({ status }) => status)).toEqual(['ready', 'empty']);
    expect(cache.count).toBe(0);
  });

  it('a watched key shows its old value until a reload lands, however long', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load, lifetime: 100, staleFor: 0 });
    cache.set('a', 'old');
    const seen = record(cache.watch('a'));
    await advance(HOUR);
    expect(seen.last).toMatchObject({ value: 'old', stale: true, refreshing: true });
    expect([cache.get('a'), calls.length]).toEqual([undefined, 1]);
    await calls[0].resolve('new');
    expect(seen.last).toMatchObject({ value: 'new', stale: false, refreshing: false });
    expect(seen.values.every(({ status }) => status === 'ready')).toBe(true);
  });

  it('a returning screen shows a held value at once while it reloads', async () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 100, staleFor: Infinity });
    cache.set('a', 'old');
    await advance(400 * DAY);
    const seen = record(cache.watch('a'));
    await settle();
    expect(seen.values).toMatchObject([
      { status: 'ready', value: 'old', stale: true, refreshing: true },
      { status: 'ready', value: 'v1', stale: false, refreshing: false },
    ]);
  });

  it('a held value goes after staleFor, with no second expire event', async () => {
    const cache = testCache({ load: countingLoader().load, lifetime: 100, staleFor: 50 });
    const times = expiryTimes(cache);
    cache.set('a', 'old');
    await advance(149);
    expect([cache.get('a'), cache.count]).toEqual([undefined, 1]);
    await advance(1);
    expect([cache.count, times]).toEqual([0, [['a', 100]]]);
  });

  it('a stale value goes within staleFor of its last watcher leaving', async () => {
    const cache = testCache({ load: deferredLoader().load, lifetime: 100, staleFor: 50 });
    cache.set('a', 'old');
    const watcher = record(cache.watch('a'));
    await advance(1000);
    watcher.stop();
    await advance(50);
    expect(cache.count).toBe(0);
  });

  it('a watcher of a value that expired unnoticed hears of it on the next read', () => {
    const cache = testCache({ load: deferredLoader().load, lifetime: 100 });
    cache.set('a', 'old');
    const seen = record(cache.watch('a'));
    jumpClock(100);
    expect(cache.entry('a').stale).toBe(true);
    cache.get('a');
    expect(seen.last).toMatchObject({ stale: true, refreshing: true });
  });

  it.each([
    ['expiry', () => advance(100)],
    ['invalidation', (cache) => cache.invalidateAll()],
  ])('nothing is shown after %s with allowStale false', async (_cause, spoil) => {
    const cache = testCache({ load: deferredLoader().load, lifetime: 100, allowStale: false });
    cache.set('watched', 'token');
    cache.set('unwatched', 'token');
    const seen = record(cache.watch('watched'));
    await spoil(cache);
    expect(seen.last).toMatchObject({ status: 'loading', value: undefined });
    expect(seen.values.some(({ stale }) => stale)).toBe(false);
    expect([cache.entry('unwatched').status, cache.count]).toEqual(['empty', 0]);
  });

  it('entry shows no token that expired unnoticed with allowStale false', () => {
    const cache = testCache({ load: deferredLoader().load, lifetime: 100, allowStale: false });
    cache.set('a', 'token');
    record(cache.watch('a'));
    jumpClock(100);
    expect(cache.entry('a').value).toBeUndefined();
  });

  it.each([{ allowStale: false }, { staleFor: 0 }, { load: undefined }])(
    'held values go when configure sets %o',
    async (changes) => {
      const cache = testCache({ load: countingLoader().load, lifetime: 100 });
      cache.set('a', 'old');
      await advance(110);
      cache.configure(changes);
      await settle();
      expect([cache.entry('a').status, cache.count]).toEqual(['empty', 0]);
    },
  );
});
