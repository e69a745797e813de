import { rootScope } from 'halflife-cache';
import { BehaviorSubject, concat, EMPTY, map, Observable, of, throwError } from 'rxjs';
import { describe, expect, it } from 'vitest';
import {
  advance,
  countingLoader,
  fakeEnvironment,
  HOUR,
  jumpClock,
  liveLoader,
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

/** A watched key whose source is open and has given `first`. */
async function connected(options = {}) {
  const { load, connections } = liveLoader();
  const cache = testCache({ load, lifetime: SECOND, ...options });
  const seen = record(cache.watch('a'));
  connections[0].next('first');
  await settle();
  return { cache, seen, connections, source: connections[0] };
}

describe('a live source', () => {
  it('ends the wait with its first value, and updates the entry with later ones', async () => {
    const { cache, seen, source } = await connected();
    source.next('second');
    expect(seen.values).toMatchObject([
      { status: 'loading' },
      { value: 'first', refreshing: false },
      { value: 'second', refreshing: false },
    ]);
    expect(await cache.getOrLoad('a')).toBe('second');
  });

  it('keeps the identity of equal parts from one value to the next', async () => {
    const { seen, source } = await connected();
    const same = { id: 1 };
    source.next({ same, count: 1 });
    source.next({ same: { id: 1 }, count: 2 });
    expect(seen.last.value.same).toBe(same);
  });

  it('is closed after its first value when only a caller waits', async () => {
    const source$ = new BehaviorSubject('first');
    const cache = testCache({ load: () => source$, lifetime: SECOND });
    expect(await cache.getOrLoad('a')).toBe('first');
    await advance(10);
    expect([source$.observed, cache.peek('a')]).toEqual([false, 'first']);
    await advance(SECOND);
    expect(cache.has('a')).toBe(false);
  });

  it('stops expiry and timed reloads while open, whoever reads or watches', async () => {
    const { cache, seen, connections } = await connected();
    await advance(HOUR);
    jumpClock(HOUR);
    record(cache.watch('a'));
    expect([cache.get('a'), cache.keys(), cache.purge()]).toEqual(['first', ['a'], 0]);
    expect([seen.last.stale, connections.length]).toEqual([false, 1]);
  });

  it('is not closed by a set, which does not expire either', async () => {
    const { cache, seen, source } = await connected();
    cache.set('a', 'written');
    await advance(HOUR);
    expect(seen.last).toMatchObject({ value: 'written', stale: false });
    source.next('pushed');
    expect(seen.last.value).toBe('pushed');
  });

  it('is not closed by a set before its first value, which those who wait receive', async () => {
    const { load, connections } = liveLoader();
    const cache = testCache({ load });
    const [seen, caller] = [record(cache.watch('a')), track(cache.getOrLoad('a'))];
    cache.set('a', 'written');
    await settle();
    connections.at(-1).next('snapshot');
    connections.at(-1).next('pushed');
    expect([caller.value, seen.last.value]).toEqual(['written', 'pushed']);
  });

  it('that gives one answer and completes never overwrites a newer write', async () => {
    const { load, connections } = liveLoader();
    const cache = testCache({ load });
    const seen = record(cache.watchValue('a'));
    cache.set('a', 'written');
    connections[0].next('older');
    connections[0].complete();
    await settle();
    expect([seen.values, cache.entry('a').refreshing]).toEqual([['written'], false]);
  });

  it('is closed when nobody watches, and its value then expires', async () => {
    const { cache, seen, source } = await connected();
    await advance(HOUR);
    seen.stop();
    await advance(10);
    expect(source.closed).toBe(true);
    await advance(SECOND);
    expect([cache.has('a'), cache.stats().expirations]).toEqual([false, 1]);
    await advance(HOUR);
    expect(cache.count).toBe(0);
  });

  it('is closed when nobody watches before its first value', async () => {
    const { load, connections } = liveLoader();
    record(testCache({ load }).watch('a')).stop();
    await advance(10);
    expect(connections[0].closed).toBe(true);
  });

  it('still feeds a watcher that leaves and comes back in one task', async () => {
    const { cache, seen, connections } = await connected();
    seen.stop();
    const again = record(cache.watch('a'));
    await advance(10);
    connections.at(-1).next('second');
    expect(again.last.value).toBe('second');
  });

  it('is opened again for a watcher that comes back to its still fresh value', async () => {
    const { cache, seen, connections } = await connected({ lifetime: HOUR });
    seen.stop();
    await advance(SECOND);
    const again = record(cache.watch('a'));
    await advance(10);
    connections.at(-1).next('second');
    expect(again.last.value).toBe('second');
  });

  it.each([
    ['invalidate', (cache) => cache.invalidate('a')],
    ['delete', (cache) => cache.delete('a')],
    ['clear', (cache) => cache.clear()],
    ['refresh', (cache) => track(cache.refresh('a'))],
  ])('is replaced by a new connection on %s', async (_call, restart) => {
    const { cache, seen, source, connections } = await connected();
    restart(cache);
    source.next('from the old connection');
    connections[1].next('new');
    await advance(10);
    expect(seen.values.map(({ value }) => value)).not.toContain('from the old connection');
    expect([seen.last.value, source.closed, connections.length]).toEqual(['new', true, 2]);
  });

  it('is not opened for the fresh value that evicted its key', async () => {
    const { cache, seen, connections } = await connected({ lifetime: HOUR, maxEntries: 1 });
    seen.stop();
    await advance(10);
    cache.set('b', 'written');
    record(cache.watch('b'));
    expect(connections).toHaveLength(1);
  });

  it('is left alone by a focus', async () => {
    const { environment, hide, show } = fakeEnvironment();
    const { connections } = await connected({ environment });
    hide();
    await advance(HOUR);
    show();
    expect(connections).toHaveLength(1);
  });

  it('hands the entry back to the timers when it completes', async () => {
    const { seen, source, connections } = await connected();
    await advance(HOUR);
    source.complete();
    await advance(SECOND);
    expect(connections).toHaveLength(2);
    expect(seen.last).toMatchObject({ value: 'first', stale: true, error: undefined });
  });

  it('is never subscribed to when the loader itself wrote the key', async () => {
    const { load, connections } = liveLoader();
    const cache = testCache({ load: (key) => (cache.set(key, 'written'), load(key)) });
    expect([await cache.getOrLoad('a'), connections]).toEqual(['written', []]);
  });

  it('survives a teardown that throws', async () => {
    const broken$ = new Observable((subscriber) => {
      subscriber.next('value');
      return throwing(new Error('broken teardown'));
    });
    const cache = testCache({ load: () => broken$ });
    const seen = record(cache.watch('a'));
    cache.clear();
    expect([seen.last.value, cache.stats().loads]).toEqual(['value', 2]);
  });

  it('fails the load when it completes with no value', async () => {
    await expect(testCache({ load: () => EMPTY }).getOrLoad('a')).rejects.toThrow(Error);
  });

  it('may give several values while it is being subscribed to', async () => {
    const cache = testCache({ load: () => of(1, 2, 3) });
    const seen = record(cache.watchValue('a'));
    await settle();
    expect([seen.last, await cache.getOrLoad('b')]).toEqual([3, 1]);
  });

  it('keeps its value when it fails, and reconnects', async () => {
    const { seen, source, connections } = await connected({ lifetime: HOUR, retryDelay: 100 });
    source.error(new Error('dropped'));
    expect(seen.last).toMatchObject({ value: 'first', failures: 1 });
    await advance(100);
    connections[1].next('second');
    expect(seen.last).toMatchObject({ value: 'second', failures: 0 });
  });

  it('backs off when it emits once and then fails, every time', async () => {
    const times = [];
    const dropped$ = throwError(() => new Error('dropped'));
    const load = () => (times.push(Date.now()), concat(of('value'), dropped$));
    record(testCache({ load, lifetime: HOUR, retry: 100 }).watch('a'));
    await advance(2 * MINUTE);
    expect(times.length).toBeGreaterThan(4);
    expect(times.length).toBeLessThan(15);
    expect(times.at(-1) - times.at(-2)).toBeGreaterThan(10 * SECOND);
  });

  it('never runs out of retries when each connection lasts long', async () => {
    const { connections } = await connected({ lifetime: 10 * HOUR, retry: 1 });
    for (let round = 1; round <= 5; round++) {
      await advance(HOUR);
      connections.at(-1).error(new Error('dropped'));
      await advance(2 * SECOND);
      expect(connections).toHaveLength(round + 1);
      connections.at(-1).next('value');
    }
  });

  it('may be a key of another cache, through a clear of both', async () => {
    const names = testCache({ load: countingLoader().load });
    const greetings = testCache({
      load: (key) => names.watchValue(key).pipe(map((name) => `Hello, ${name}`)),
    });
    const seen = record(greetings.watchValue('me'));
    await settle();
    names.set('me', 'member');
    rootScope.clear();
    await settle();
    expect(seen.values).toEqual(['Hello, v1', 'Hello, member', 'Hello, v2']);
  });

  it('gives values that cannot be stored to a watchValue that joins late', async () => {
    const { cache, connections } = await connected({ enabled: false });
    const late = record(cache.watchValue('a'));
    connections.at(-1).next('second');
    expect(late.last).toBe('second');
  });

  it('goes on past a value that is too large to store', async () => {
    const sizeOf = (value) => value.length;
    const { cache, seen, source } = await connected({ maxEntryBytes: 6, sizeOf });
    source.next('much too large');
    expect(seen.last).toMatchObject({ value: 'much too large', stale: true });
    expect(cache.has('a')).toBe(false);
    source.next('small');
    expect(seen.last).toMatchObject({ value: 'small', stale: false });
  });
});
