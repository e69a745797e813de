import { expiry } from 'halflife-cache';
import { describe, expect, it, vi } from 'vitest';
import {
  advance,
  countingLoader,
  eventLog,
  jumpClock,
  record,
  testCache,
  throwing,
  withFakeClock,
} from '../support/cache';

withFakeClock();

describe('the built-in policies', () => {
  it.each([
    ['created', [100, 100, 100]],
    ['accessed', [100, 110, 110]],
    ['modified', [100, 100, 120]],
    ['touched', [100, 110, 120]],
    ['eternal', [Infinity, Infinity, Infinity]],
  ])('%s sets the deadlines %j on a create, an access and an update', (name, deadlines) => {
    for (const duration of [100, (value, key) => value * key]) {
      vi.setSystemTime(0);
      const cache = testCache({ expiry: expiry[name](duration) });
      const steps = [() => cache.set(4, 25), () => cache.get(4), () => cache.set(4, 25)];
      const seen = steps.map((step) => (step(), jumpClock(10), cache.entry(4).expiresAt));
      expect(seen).toEqual(deadlines);
    }
  });

  it('touched is an idle time-out', async () => {
    const cache = testCache({ expiry: expiry.touched(100) });
    cache.set('a', 1);
    for (let round = 0; round < 5; round++) {
      await advance(99);
      expect(cache.get('a')).toBe(1);
    }
    await advance(100);
    expect(cache.count).toBe(0);
  });

  it.each([NaN, '5', undefined])('refuse a duration of %o', (duration) => {
    expect(() => expiry.created(duration)).toThrow(/expiry/);
  });
});

describe('a policy is called', () => {
  const { load } = countingLoader();
  it.each([
    ['onCreate', 'a write to a missing key', (cache) => cache.set('b', 1)],
    ['onCreate', 'a write over an expired value', (cache) => (jumpClock(100), cache.set('a', 2))],
    ['onCreate', 'a write after invalidate', (cache) => (cache.invalidate('a'), cache.set('a', 2))],
    ['onCreate', 'a computed value', (cache) => cache.getOrCompute('b', () => 1)],
    ['onCreate', 'a first load', (cache) => cache.getOrLoad('b')],
    ['onCreate', 'a load over a fresh value', (cache) => cache.refresh('a')],
    ['onUpdate', 'a write of the same value', (cache) => cache.set('a', 1)],
    ['onUpdate', 'update', (cache) => cache.update('a', () => 2)],
    ['onAccess', 'get', (cache) => cache.get('a')],
    ['onAccess', 'getOrThrow', (cache) => cache.getOrThrow('a')],
    ['onAccess', 'a hit by getOrCompute', (cache) => cache.getOrCompute('a', () => 2)],
    ['onAccess', 'a hit by getOrLoad', (cache) => cache.getOrLoad('a')],
    ['onAccess', 'a subscription to watch', (cache) => record(cache.watch('a'))],
    ['onAccess', 'a subscription to watchValue', (cache) => record(cache.watchValue('a'))],
    ['', 'a stream nobody subscribes to', (cache) => cache.watch('a')],
    ['', 'a miss', (cache) => (jumpClock(100), cache.get('a'))],
    ['', 'an add that fails', (cache) => cache.add('a', 2)],
    ['', 'take', (cache) => cache.take('a')],
    ['', 'a write with its own lifetime', (cache) => cache.set('a', 2, { lifetime: 5 })],
    ['', 'a write with its own deadline', (cache) => cache.set('b', 2, { until: 5 })],
    ['', 'a stale update', (cache) => (cache.invalidate('a'), cache.update('a', () => 2))],
  ])('as "%s" by %s', async (method, _what, act) => {
    const calls = [];
    const spy = (name) => () => (calls.push(name), 100);
    const policy = Object.fromEntries(
      ['onCreate', 'onAccess', 'onUpdate'].map((name) => [name, spy(name)]),
    );
    const cache = testCache({ load, expiry: policy });
    cache.set('a', 1);
    calls.length = 0;
    await act(cache);
    expect(calls.join()).toBe(method);
  });

  it('as a method, so it may be a class', () => {
    class Policy {
      #lifetime = 70;
      onCreate() {
        return this.#lifetime;
      }
      onAccess() {
        return this.#lifetime + 1;
      }
    }
    const cache = testCache({ expiry: new Policy() });
    cache.set('a', 1);
    cache.get('a');
    expect(cache.entry('a').expiresAt).toBe(71);
  });
});

/** A cache holding `a` until time 100, at time 10, whose policy has the given methods. */
function holding(methods, options = {}) {
  const cache = testCache({ expiry: { onCreate: () => 100, ...methods }, ...options });
  cache.set('a', 'old', { lifetime: 100 });
  jumpClock(10);
  return cache;
}

describe('what a policy returns', () => {
  it.each([null, undefined])('%s leaves the deadline as it is', (result) => {
    const cache = holding({ onAccess: () => result, onUpdate: () => result });
    const events = eventLog(cache);
    cache.get('a');
    cache.set('a', 'new');
    expect(cache.entry('a')).toMatchObject({ value: 'new', updatedAt: 10, expiresAt: 100 });
    expect(events).toEqual(['set a']);
  });

  it('Infinity on access makes the entry eternal', async () => {
    const cache = holding({ onAccess: () => Infinity });
    cache.get('a');
    await advance(1000);
    expect(cache.entry('a')).toMatchObject({ value: 'old', expiresAt: Infinity });
  });

  it('a shorter time on access brings the expire event forward', async () => {
    const cache = holding({ onAccess: () => 5 });
    cache.get('a');
    await advance(5);
    expect(cache.stats().expirations).toBe(1);
  });

  describe.each([0, -1, -Infinity])('%d', (result) => {
    it('on create stores nothing, evicts nothing and fires no set event', () => {
      const cache = holding({ onCreate: () => result }, { maxEntries: 1 });
      const events = eventLog(cache);
      expect([cache.set('b', 1), cache.getOrCompute('b', () => 2)]).toEqual([false, 2]);
      expect([cache.keys(), events]).toEqual([['a'], []]);
    });

    it('on access makes this read the last', async () => {
      const cache = holding({ onAccess: () => result });
      const expirations = record(cache.expirations$);
      expect([cache.get('a'), cache.has('a'), cache.get('a')]).toEqual(['old', false, undefined]);
      await advance(1000);
      expect(expirations.values).toHaveLength(1);
    });

    it('on update expires the entry at once', () => {
      const cache = holding({ onUpdate: () => result });
      const expirations = record(cache.expirations$);
      cache.set('a', 'new');
      expect([cache.count, expirations.values.length]).toEqual([0, 1]);
      expect(cache.get('a')).toBeUndefined();
    });
  });

  it('zero on access still gives getOrLoad and a new watchValue the value', async () => {
    const { load } = countingLoader();
    expect(await holding({ onAccess: () => 0 }, { load }).getOrLoad('a')).toBe('old');
    expect(record(holding({ onAccess: () => 0 }).watchValue('a')).values).toEqual(['old']);
  });
});

describe.each([
  ['throws', throwing(new Error('broken'))],
  ['returns NaN', () => NaN],
  ['returns a string', () => '50'],
])('a policy that %s gives an error event', (_how, broken) => {
  const failure = { type: 'error', source: 'expiry', error: expect.any(Error) };

  it('and stores nothing on create', () => {
    const cache = holding({ onCreate: broken });
    const events = record(cache.events$);
    expect([cache.set('b', 1), cache.count]).toEqual([false, 1]);
    expect(events.values).toMatchObject([{ ...failure, key: 'b' }]);
  });

  it('and keeps the deadline on access and update', () => {
    const cache = holding({ onAccess: broken, onUpdate: broken });
    const events = record(cache.events$);
    expect([cache.get('a'), cache.set('a', 'new')]).toEqual(['old', true]);
    expect(cache.entry('a')).toMatchObject({ value: 'new', expiresAt: 100 });
    expect(events.values).toMatchObject([failure, failure, { type: 'set' }]);
  });

  it('and a loaded value still reaches its caller', async () => {
    const cache = holding({ onCreate: broken }, { load: () => 'loaded' });
    expect([await cache.getOrLoad('b'), cache.has('b')]).toEqual(['loaded', false]);
  });
});
