import { describe, expect, it } from 'vitest';
import {
  advance,
  captureSubscriberErrors,
  countingLoader,
  deferredLoader,
  eventLog,
  record,
  settle,
  testCache,
  throwing,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

const valuesOf = (recording) => recording.values.map(({ value }) => value);

describe('a subscriber', () => {
  it('finds the cache consistent', () => {
    const cache = testCache({ maxEntries: 1, maxBytes: 10, sizeOf: () => 5 });
    cache.set('a', 1);
    const views = [];
    cache.events$.subscribe(() => views.push([cache.keys(), cache.count, cache.bytes]));
    cache.set('b', 2);
    expect(views).toEqual(Array(2).fill([['b'], 1, 5]));
  });

  it('hears of a bulk call only when all of it is done', () => {
    const cache = testCache();
    for (const key of 'abc') cache.set(key, 1);
    const counts = [];
    cache.watch('a').subscribe(() => counts.push(cache.count));
    cache.deleteAll({});
    expect(counts).toEqual([3, 0]);
  });

  it('may write, and everyone sees the changes in order before the call returns', () => {
    const cache = testCache();
    const before = record(cache.watch('a'));
    cache.watchValue('a').subscribe((value) => value < 3 && cache.set('a', value + 1));
    const [after, events] = [record(cache.watch('a')), record(cache.events$)];
    cache.set('a', 1);
    expect([valuesOf(before), valuesOf(after)]).toEqual(Array(2).fill([undefined, 1, 2, 3]));
    expect(valuesOf(events)).toEqual([1, 2, 3]);
  });

  it('to events may write, and later subscribers still see them in order', () => {
    const cache = testCache();
    cache.events$.subscribe(({ type, key }) => type === 'set' && cache.delete(key));
    const [events, seen] = [eventLog(cache), record(cache.watch('a'))];
    cache.set('a', 1);
    expect([events, seen.last.status]).toEqual([['set a', 'delete a'], 'empty']);
  });

  it('may write during its first emission, and is not re-entered', () => {
    const cache = testCache();
    const trace = [];
    cache.watch('a').subscribe(({ value }) => {
      if (!value) cache.set('a', 1);
      trace.push(value);
    });
    expect(trace).toEqual([undefined, 1]);
  });

  it('may chain 50,000 writes without overflowing the stack', () => {
    const cache = testCache();
    cache.watchValue('a').subscribe((value) => value < 50_000 && cache.set('a', value + 1));
    cache.set('a', 0);
    expect(cache.get('a')).toBe(50_000);
  });

  it('that arrives during delivery never sees an older entry after a newer one', () => {
    const cache = testCache();
    let late;
    cache.watchValue('a').subscribe((value) => {
      if (value !== 1) return;
      cache.set('a', 2);
      cache.set('a', 3);
      late = record(cache.watch('a'));
    });
    record(cache.watch('a'));
    cache.set('a', 1);
    expect(valuesOf(late)).toEqual([3]);
  });

  it('that another removes during delivery hears no more, and the rest are not skipped', () => {
    const cache = testCache();
    const first = cache.watchValue('a').subscribe(() => [first.unsubscribe(), second.stop()]);
    const [second, third] = [record(cache.watchValue('a')), record(cache.watchValue('a'))];
    cache.set('a', 1);
    expect([second.values, third.values]).toEqual([[], [1]]);
  });

  it('may write to another cache whose subscriber writes back', () => {
    const [one, other] = [testCache(), testCache()];
    one.watchValue('n').subscribe((value) => other.set('n', value + 1));
    other.watchValue('n').subscribe((value) => value < 6 && one.set('n', value + 1));
    const seen = record(one.watchValue('n'));
    one.set('n', 1);
    expect([seen.values, other.get('n')]).toEqual([[1, 3, 5], 6]);
  });

  it('may dispose of the cache, which completes the others', () => {
    const cache = testCache();
    cache.watchValue('a').subscribe(() => cache.dispose());
    const others = [record(cache.watch('a')), record(cache.events$)];
    cache.set('a', 1);
    expect(others.map(({ completed }) => completed)).toEqual([true, true]);
  });

  it('may write back a value as it expires, again and again', async () => {
    const cache = testCache({ lifetime: 100 });
    cache.expirations$.subscribe(({ key, value }) => cache.set(key, value + 1));
    cache.set('a', 0);
    await advance(350);
    expect(cache.peek('a')).toBe(3);
  });

  it('may write when told that a key is loading, and the write wins', async () => {
    const cache = testCache({ load: countingLoader().load });
    cache.watch('a', { load: false }).subscribe(({ status }) => {
      if (status === 'loading') cache.set('a', 'written');
    });
    expect(await cache.getOrLoad('a')).toBe('written');
    await settle();
    expect(cache.get('a')).toBe('written');
  });

  it('may invalidate a value as it lands, and the caller still gets it', async () => {
    const cache = testCache({ load: countingLoader().load });
    const caller = track(cache.getOrLoad('a'));
    cache.watchValue('a').subscribe((value) => value === 'v1' && cache.invalidate('a'));
    await settle();
    expect([caller.value, cache.get('a')]).toEqual(['v1', 'v2']);
  });

  it('may load again when told of a failure, and that load is a new one', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache({ load });
    let second;
    cache.events$.subscribe(({ type }) => {
      if (type === 'error') second = track(cache.getOrLoad('a'));
    });
    const first = track(cache.getOrLoad('a'));
    await calls[0].reject('down');
    await calls[1].resolve('value');
    expect([first.error, second.value]).toEqual(['down', 'value']);
  });

  it('that throws harms neither the cache nor the others, and RxJS reports it', async () => {
    const reported = captureSubscriberErrors();
    const error = new Error('broken subscriber');
    const cache = testCache({ load: countingLoader().load });
    cache.events$.subscribe(throwing(error));
    cache.watchValue('a', { load: false }).subscribe(throwing(error));
    const [seen, events] = [record(cache.watchValue('a', { load: false })), eventLog(cache)];
    expect([cache.set('a', 'written'), await cache.refresh('a')]).toEqual([true, 'v1']);
    await settle();
    expect([seen.values, events.length]).toEqual([['written', 'v1'], 3]);
    expect(reported).toEqual(Array(5).fill(error));
  });
});
