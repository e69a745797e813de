import { describe, expect, it } from 'vitest';
import { advance, deferredLoader, MINUTE, record, settle } from '../support/cache';
import { testCache, throwing, track, withFakeClock } from '../support/cache';

withFakeClock();

function holding(options = {}) {
  const { load, calls } = deferredLoader({ abortable: true });
  const cache = testCache({ load, lifetime: MINUTE, ...options });
  cache.set('a', 'old');
  return { cache, calls };
}

describe('getOrLoad with acceptStale', () => {
  const ask = (cache) => cache.getOrLoad('a', { acceptStale: true });

  it.each([
    ['expired', () => advance(MINUTE)],
    ['invalidated', (cache) => cache.invalidate('a')],
  ])('gives an %s value at once, and reloads once behind it', async (_how, age) => {
    const { cache, calls } = holding();
    await age(cache);
    expect([await ask(cache), await ask(cache)]).toEqual(['old', 'old']);
    await advance(100);
    await calls[0].resolve('new');
    expect([cache.get('a'), calls.length]).toEqual(['new', 1]);
  });

  it('loads nothing for a fresh value', async () => {
    const { cache, calls } = holding();
    expect([await ask(cache), calls.length]).toEqual(['old', 0]);
  });

  it.each([{ allowStale: false }, { staleFor: 0 }])('waits under %o', async (options) => {
    const { cache, calls } = holding(options);
    await advance(MINUTE);
    const result = track(ask(cache));
    await calls[0].resolve('new');
    expect(result.value).toBe('new');
  });

  it('keeps the value if the reload fails', async () => {
    const { cache, calls } = holding();
    cache.invalidate('a');
    await ask(cache);
    await calls[0].reject(new Error('down'));
    expect(await ask(cache)).toBe('old');
  });

  it('is refused unless it is true or false', async () => {
    const asked = holding().cache.getOrLoad('a', { acceptStale: 1 });
    await expect(asked).rejects.toThrow('acceptStale must be true or false');
  });
});

describe('environment.waitUntil', () => {
  function onHost() {
    const given = [];
    const waitUntil = (promise) => given.push(track(promise));
    return { given, ...holding({ environment: { waitUntil } }) };
  }

  it.each(['resolve', 'reject'])('has a half-life load until it goes on to %s', async (end) => {
    const { cache, calls, given } = onHost();
    await advance(40_000);
    cache.get('a');
    await settle();
    expect(given).toMatchObject([{ status: 'pending' }]);
    await calls[0][end]('new');
    expect(given).toMatchObject([{ status: 'resolved' }]);
  });

  it('has the loads of watchers and of acceptStale, but none that a caller awaits', async () => {
    const { cache, given } = onHost();
    track(cache.getOrLoad('b'));
    expect(given).toHaveLength(0);
    record(cache.watch('c'));
    cache.invalidate('a');
    await cache.getOrLoad('a', { acceptStale: true });
    cache.dispose();
    await settle();
    expect(given).toMatchObject([{ status: 'resolved' }, { status: 'resolved' }]);
  });

  it('does not stop the load by throwing', async () => {
    const { cache, calls } = holding({ environment: { waitUntil: throwing(new Error('late')) } });
    const screen = record(cache.watch('b'));
    await calls[0].resolve('new');
    expect(screen.last.value).toBe('new');
  });

  it('must be a function', () => {
    expect(() => testCache({ environment: { waitUntil: 1 } })).toThrow('waitUntil');
  });
});
