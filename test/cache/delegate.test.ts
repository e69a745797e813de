import { expiry } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  deferredLoader,
  eventLog,
  jumpClock,
  record,
  settle,
  testCache,
  throwing,
  withFakeClock,
} from '../support/cache';

withFakeClock();

/** A cache holding `a` from time 0 to 100, where each value weighs its length. */
function holding(delegate, options = {}) {
  const sizeOf = (value) => value.length;
  const cache = testCache({ lifetime: 100, maxBytes: 1000, sizeOf, delegate, ...options });
  cache.set('a', 'old');
  return cache;
}

describe('half-life', () => {
  it('is told on the first access after more than half, once per deadline', () => {
    const mayRefresh = vi.fn();
    const cache = holding({ mayRefresh });
    const refreshes = record(cache.refreshes$);
    const readAt = (time) => (vi.setSystemTime(time), cache.get('a'));
    expect([50, 51, 60].map(readAt)).toEqual(['old', 'old', 'old']);
    const item = { key: 'a', value: 'old', lifetime: 100, remaining: 49 };
    expect(mayRefresh.mock.calls).toEqual([[{ ...item, cache }]]);
    expect(refreshes.values).toEqual([{ ...item, type: 'refresh' }]);
    cache.set('a', 'new', { lifetime: 20 });
    [70, 75, 76].forEach(readAt);
    expect(refreshes.values.slice(1)).toMatchObject([{ lifetime: 20, remaining: 5 }]);
  });

  it('is not told again after an update that keeps the deadline', () => {
    const cache = holding({}, { lifetime: undefined, expiry: expiry.created(100) });
    jumpClock(60);
    cache.get('a');
    cache.set('a', 'new');
    jumpClock(30);
    cache.get('a');
    expect(cache.stats().refreshes).toBe(1);
  });

  it('is never told for an unread key or an eternal one', async () => {
    const mayRefresh = vi.fn();
    const cache = holding({ mayRefresh });
    cache.set('eternal', 'value', { lifetime: 0 });
    await advance(1e9);
    cache.get('eternal');
    expect(mayRefresh).not.toHaveBeenCalled();
  });

  it('starts one background load while the read returns the old value', async () => {
    const { load, calls } = deferredLoader({ abortable: true });
    const cache = holding({ mayRefresh: () => {} }, { load });
    jumpClock(60);
    expect([cache.get('a'), await cache.getOrLoad('a')]).toEqual(['old', 'old']);
    await advance(10);
    await calls[0].resolve('new');
    expect([cache.peek('a'), cache.entry('a').expiresAt, calls.length]).toEqual(['new', 170, 1]);
  });

  it('does not replace a load that is already under way', () => {
    const { load, calls } = deferredLoader();
    const cache = holding({}, { load });
    cache.refresh('a').catch(() => {});
    jumpClock(60);
    cache.get('a');
    expect(calls).toHaveLength(1);
  });

  it.each([
    ['writes', 'mine'],
    ['deletes', undefined],
  ])('starts no load when mayRefresh %s, and the read returns what is there', async (_, value) => {
    const loader = countingLoader();
    const mayRefresh = ({ cache, key }) => cache.set(key, value);
    const cache = holding({ mayRefresh }, { load: loader.load });
    jumpClock(60);
    expect(cache.get('a')).toBe(value);
    await settle();
    expect([loader.times, cache.bytes]).toEqual([[], value?.length ?? 0]);
  });

  it('returns nothing when mayRefresh invalidates the key', () => {
    const mayRefresh = ({ cache, key }) => cache.invalidate(key);
    const cache = holding({ mayRefresh }, { load: deferredLoader().load });
    jumpClock(60);
    expect(cache.get('a')).toBeUndefined();
  });

  it('lets mayRefresh read its own key', () => {
    const mayRefresh = vi.fn(({ cache, key }) => cache.get(key));
    const cache = holding({ mayRefresh });
    jumpClock(60);
    expect(cache.get('a')).toBe('old');
    expect(mayRefresh.mock.results).toEqual([{ type: 'return', value: 'old' }]);
  });

  it('reports a mayRefresh that throws, and loads all the same', async () => {
    const error = new Error('broken');
    const cache = holding({ mayRefresh: throwing(error) }, { load: countingLoader().load });
    const events = record(cache.events$);
    jumpClock(60);
    expect(cache.get('a')).toBe('old');
    await settle();
    expect(events.values).toContainEqual({ type: 'error', source: 'delegate', key: 'a', error });
    expect(cache.get('a')).toBe('v1');
  });

  it('is told by a timer for a watched key, so a delegate can renew it with no loader', async () => {
    const cache = holding({ mayRefresh: ({ cache, key, value }) => cache.set(key, `${value}+`) });
    const seen = record(cache.watch('a'));
    await advance(170);
    expect(seen.values.map(({ value }) => value)).toEqual(['old', 'old+', 'old++', 'old+++']);
  });

  it('is reached under a policy that slides the deadline on access', () => {
    const cache = holding({}, { lifetime: undefined, expiry: expiry.accessed(100) });
    jumpClock(60);
    cache.get('a');
    expect([cache.stats().refreshes, cache.entry('a').expiresAt]).toEqual([1, 160]);
  });
});

describe('shouldKeep', () => {
  it('keeps a value for another lifetime from now', async () => {
    const shouldKeep = vi.fn(() => true);
    const cache = holding({ shouldKeep });
    cache.set('a', 'old', { lifetime: 70 });
    const events = record(cache.events$);
    await advance(130);
    expect([cache.count, cache.has('a'), events.values]).toEqual([1, false, []]);
    expect([cache.get('a'), cache.entry('a').expiresAt]).toEqual(['old', 200]);
    const item = { key: 'a', value: 'old', lifetime: 70, overdue: 60 };
    expect(shouldKeep.mock.calls).toEqual([[{ ...item, cache }]]);
    expect(events.values).toEqual([{ ...item, type: 'keep' }]);
    expect(cache.stats()).toMatchObject({ hits: 1, misses: 0, expirations: 0 });
  });

  it.each([
    ['getOrThrow', (cache) => cache.getOrThrow('a'), 'old'],
    ['getOrCompute', (cache) => cache.getOrCompute('a', () => 'new'), 'old'],
    ['getOrLoad', (cache) => cache.getOrLoad('a'), 'old'],
    ['a subscription', (cache) => record(cache.watchValue('a')).last, 'old'],
    ['add', (cache) => cache.add('a', 'new'), false],
    ['update', (cache) => cache.update('a', (value) => `${value}!`), 'old!'],
  ])('is asked by %s', async (_call, act, result) => {
    const shouldKeep = vi.fn(() => true);
    const cache = holding({ shouldKeep });
    await advance(100);
    expect([await act(cache), cache.has('a')]).toEqual([result, true]);
    expect(shouldKeep).toHaveBeenCalledOnce();
  });

  it.each([
    ['set', (cache) => cache.set('a', 'new')],
    ['delete', (cache) => cache.delete('a')],
    ['take', (cache) => cache.take('a')],
    ['a read after invalidate', (cache) => (cache.invalidate('a'), cache.get('a'))],
    ['a read after invalidateAll', (cache) => (cache.invalidateAll(), cache.get('a'))],
  ])('is not asked by %s', async (_call, act) => {
    const shouldKeep = vi.fn(() => true);
    const cache = holding({ shouldKeep }, { load: deferredLoader().load });
    await advance(100);
    expect(act(cache)).not.toBe('old');
    expect(shouldKeep).not.toHaveBeenCalled();
  });

  it.each([[false], [undefined], [1], ['true'], [Promise.resolve(true)]])(
    'expires the value, and is not asked again, when it returns %o',
    async (answer) => {
      const shouldKeep = vi.fn(() => answer);
      const cache = holding({ shouldKeep }, { load: deferredLoader().load });
      const events = eventLog(cache);
      await advance(100);
      expect([cache.get('a'), cache.get('a'), events]).toEqual([
        undefined,
        undefined,
        ['expire a'],
      ]);
      expect(shouldKeep).toHaveBeenCalledOnce();
    },
  );

  it('expires the value when it throws', async () => {
    const cache = holding({ shouldKeep: throwing(new Error('broken')) });
    const events = record(cache.events$);
    await advance(100);
    expect(cache.get('a')).toBeUndefined();
    expect(events.values).toMatchObject([{ source: 'delegate', key: 'a' }, { type: 'expire' }]);
  });

  describe.each([true, false])('returning %s', (answer) => {
    it.each([
      ['replaces the entry', (cache) => cache.set('a', 'newer', { lifetime: 7 }), 'newer'],
      ['deletes the entry', (cache) => cache.delete('a'), undefined],
      ['clears the cache', (cache) => cache.clear(), undefined],
      ['invalidates the entry', (cache) => cache.invalidate('a'), undefined],
      ['purges the entry', (cache) => cache.purge(), undefined],
      ['deletes and writes', (cache) => [cache.delete('a'), cache.set('a', 'again')], 'again'],
    ])('after it %s leaves the read, count and bytes right', async (_what, act, value) => {
      const cache = holding({ shouldKeep: ({ cache }) => (act(cache), answer) });
      const events = eventLog(cache);
      await advance(100);
      expect(cache.get('a')).toBe(value);
      expect([cache.count, cache.bytes]).toEqual(value ? [1, value.length] : [0, 0]);
      expect(events).not.toContain('keep a');
    });
  });

  it.each([
    ['reads', ({ cache, key }) => cache.get(key)],
    ['updates', ({ cache, key }) => cache.update(key, () => 'old')],
  ])('is asked once when it %s its own key', async (_what, act) => {
    const shouldKeep = vi.fn((item) => (act(item), true));
    const cache = holding({ shouldKeep });
    await advance(100);
    expect(cache.get('a')).toBe('old');
    expect(shouldKeep).toHaveBeenCalledOnce();
  });

  it('is asked by the timer for a watched key', async () => {
    const cache = holding({ shouldKeep: () => Date.now() < 300 });
    const seen = record(cache.watch('a'));
    await advance(299);
    expect(seen.values.every(({ value, stale }) => value === 'old' && !stale)).toBe(true);
    expect(seen.last.expiresAt).toBe(300);
    await advance(1);
    expect(seen.last.status).toBe('empty');
  });

  it('stops holding expired entries back once configure removes it', async () => {
    const cache = holding({ shouldKeep: () => true });
    await advance(200);
    cache.configure({ delegate: undefined });
    await settle();
    expect([cache.count, cache.stats().expirations]).toEqual([0, 1]);
  });
});

it.each([
  ['itself', (delegate) => delegate],
  ['in a WeakRef', (delegate) => new WeakRef(delegate)],
])('calls the methods on a delegate given as %s', (_how, wrap) => {
  const delegate = { mayRefresh: vi.fn(), shouldKeep: vi.fn(() => true) };
  const cache = holding(wrap(delegate));
  jumpClock(60);
  cache.get('a');
  jumpClock(60);
  expect(cache.get('a')).toBe('old');
  expect(delegate.mayRefresh.mock.contexts[0]).toBe(delegate);
  expect(delegate.shouldKeep.mock.contexts[0]).toBe(delegate);
});
