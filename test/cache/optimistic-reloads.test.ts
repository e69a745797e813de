import { optimistic } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { advance, deferredLoader, MINUTE, record, SECOND } from '../support/cache.js';
import { testCache, track, withFakeClock } from '../support/cache.js';

withFakeClock();

const HALF_LIFE = 30 * SECOND;

/** A watched key that holds `a`, or with `null` is still on its first load. */
function loadedList(value = 'a') {
  const { load, calls } = deferredLoader({ abortable: true });
  const cache = testCache({ load, lifetime: MINUTE, retry: 0 });
  if (value) cache.set('list', value);
  const watcher = record(cache.watchValue('list'));
  const add = (item) => optimistic(cache, 'list', (items) => items + item);
  return { cache, calls, watcher, add };
}

describe('while a key has layers', () => {
  it('a timed reload in flight is dropped, so the change stays on screen', async () => {
    const { calls, watcher, add } = loadedList();
    await advance(HALF_LIFE);
    add('b');
    await calls[0].resolve('old');

    expect(calls[0].context.signal.aborted).toBe(true);
    expect(watcher.values).toEqual(['a', 'ab']);
  });

  it('the dropped reload is made up for after a rollback', async () => {
    const { calls, add } = loadedList();
    await advance(HALF_LIFE);
    add('b').rollback();

    expect(calls).toHaveLength(2);
  });

  it.each([
    ['half-life', () => advance(HALF_LIFE)],
    ['expiry', () => advance(MINUTE)],
    ['an invalidation', (cache) => cache.invalidate('list')],
  ])('the reload for %s waits for the last of them', async (_name, cause) => {
    const { cache, calls, add } = loadedList();
    const [first, second] = [add('b'), add('c')];
    await cause(cache);
    first.rollback();
    expect(calls).toHaveLength(0);
    second.rollback();

    expect(calls).toHaveLength(1);
  });

  it.each(['refresh', 'getOrLoad'])('an explicit %s still runs', async (call) => {
    const { cache, calls, watcher, add } = loadedList();
    add('b');
    cache.invalidate('list');
    const result = track(cache[call]('list'));
    await calls[0].resolve('x');

    expect([result.value, watcher.last]).toEqual(['x', 'xb']);
  });

  it('an explicit refresh that began earlier goes on', async () => {
    const { cache, calls, add } = loadedList();
    const result = track(cache.refresh('list'));
    add('b');
    await calls[0].resolve('x');

    expect(result.value).toBe('x');
  });

  it('and no value yet, they wait for the first load', async () => {
    const { cache, calls, watcher, add } = loadedList(null);
    add('b');
    expect(cache.entry('list')).toMatchObject({ status: 'loading', optimistic: false });
    await calls[0].resolve('a');

    expect(watcher.values).toEqual(['ab']);
  });
});

describe('commit with no value', () => {
  it('reloads a stale key, and shows the layer until that lands', async () => {
    const { cache, calls, watcher, add } = loadedList();
    const layer = add('b');
    cache.invalidate('list');
    layer.commit();
    expect(cache.entry('list')).toMatchObject({ value: 'ab', optimistic: true, stale: true });
    await calls[0].resolve('aB');

    expect(watcher.values).toEqual(['a', 'ab', 'aB']);
    expect(cache.entry('list').optimistic).toBe(false);
  });

  it('reloads a key that was reloaded meanwhile, so the change is not stored twice', async () => {
    const { cache, calls, add } = loadedList();
    const layer = add('b');
    void cache.refresh('list');
    await calls[0].resolve('ab');
    layer.commit();
    expect(cache.get('list')).toBe('ab');
    await calls[1].resolve('ab');

    expect(cache.entry('list').value).toBe('ab');
  });

  it('loads a missing key, though nobody watches it', async () => {
    const { cache, calls } = loadedList();
    optimistic(cache, 'other', (items) => items + 'b').commit();
    await advance(SECOND);
    await calls[0].resolve('xb');

    expect(cache.entry('other')).toMatchObject({ value: 'xb', optimistic: false });
  });

  it('replaces a first load that began before the change was confirmed', async () => {
    const { calls, watcher, add } = loadedList(null);
    add('b').commit();
    await calls[0].resolve('a');
    await calls[1].resolve('ab');

    expect(watcher.values).toEqual(['ab']);
  });

  it('takes the layer away if the reload fails', async () => {
    const { cache, calls, add } = loadedList();
    const [layer, error] = [add('b'), new Error('down')];
    cache.invalidate('list');
    layer.commit();
    await calls[0].reject(error);

    expect(cache.entry('list')).toMatchObject({ value: 'a', optimistic: false, error });
  });

  it('holds its reload back until the other layers have settled', async () => {
    const { cache, calls, watcher, add } = loadedList();
    const [first, second] = [add('b'), add('c')];
    cache.invalidate('list');
    first.commit();
    expect(calls).toHaveLength(0);
    second.commit();
    await calls[0].resolve('abc');

    expect(watcher.values).toEqual(['a', 'ab', 'abc']);
  });

  it('has its reload dropped by a new layer, and made again when that settles', async () => {
    const { cache, calls, watcher, add } = loadedList();
    const first = add('b');
    cache.invalidate('list');
    first.commit();
    const second = add('c');
    await calls[0].resolve('abc');
    second.commit();
    await calls[1].resolve('abc');

    expect(watcher.values).toEqual(['a', 'ab', 'abc']);
  });

  it('shows the layer through an invalidation of its reload', async () => {
    const { cache, calls, watcher, add } = loadedList();
    const layer = add('b');
    cache.invalidate('list');
    layer.commit();
    cache.invalidate('list');
    await calls[1].resolve('ab');

    expect(watcher.values).toEqual(['a', 'ab']);
  });

  it('does not show twice when a later layer is committed with a value that holds it', () => {
    const { cache, watcher, add } = loadedList();
    const [first, second] = [add('b'), add('c')];
    cache.invalidate('list');
    first.commit();
    second.commit('abc');

    expect(watcher.values).toEqual(['a', 'ab', 'abc']);
  });

  it('does not show twice when a refresh lands while another layer is pending', async () => {
    const { cache, calls, watcher, add } = loadedList();
    const first = add('b');
    add('c');
    cache.invalidate('list');
    first.commit();
    void cache.refresh('list');
    await calls[0].resolve('ab');

    expect(watcher.values).toEqual(['a', 'ab', 'abc']);
  });
});
