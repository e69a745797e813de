import { optimistic } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { eventLog, record, testCache, throwing, withFakeClock } from '../support/cache.js';

withFakeClock();

function list(options = {}) {
  const cache = testCache({ name: 'lists', ...options });
  cache.set('list', 'a');
  const watcher = record(cache.watchValue('list'));
  const add = (item) => optimistic(cache, 'list', (items) => items + item);
  return { cache, watcher, add };
}

describe('an optimistic layer', () => {
  it('shows in streams and `entry`, in order', () => {
    const { cache, watcher, add } = list();
    add('b');
    add('c');

    expect(watcher.values).toEqual(['a', 'ab', 'abc']);
    expect(cache.entry('list')).toMatchObject({ value: 'abc', optimistic: true, stale: false });
  });

  it('is hidden from reads, filters, updates and events', async () => {
    const { cache, add } = list();
    const events = eventLog(cache);
    add('b');

    expect([cache.get('list'), cache.peek('list'), await cache.getOrLoad('list')]).toEqual(
      Array(3).fill('a'),
    );
    expect(cache.values((_key, value) => value === 'a')).toEqual(['a']);
    expect(events).toEqual([]);
    expect(cache.update('list', (items) => items)).toBe('a');
  });

  it.each([
    [[0, 1], 'ac'],
    [[1, 0], 'ab'],
  ])('is rolled back alone, in the order %j', (order, between) => {
    const { cache, watcher, add } = list();
    const layers = [add('b'), add('c')];
    for (const index of order) layers[index].rollback();

    expect(watcher.values).toEqual(['a', 'ab', 'abc', between, 'a']);
    expect(cache.entry('list').optimistic).toBe(false);
  });

  it('is written by commit, with no flicker', () => {
    const { cache, watcher, add } = list();
    const events = eventLog(cache);
    add('b').commit();

    expect([watcher.values, cache.get('list'), events]).toEqual([['a', 'ab'], 'ab', ['set list']]);
    expect(cache.entry('list').optimistic).toBe(false);
  });

  it.each(['aB', null])('gives way to the value %j given to commit', (value) => {
    const { cache, watcher, add } = list();
    add('b').commit(value);

    expect([watcher.values, cache.get('list')]).toEqual([['a', 'ab', value], value]);
  });

  it('is committed without the layers below it', () => {
    const { cache, watcher, add } = list();
    const below = add('b');
    add('c').commit();
    expect(cache.get('list')).toBe('ac');
    below.rollback();

    expect(watcher.last).toBe('ac');
  });

  it('settles only once', () => {
    const { cache, add } = list();
    const [committed, rolledBack] = [add('b'), add('c')];
    committed.commit();
    rolledBack.rollback();
    committed.commit();
    committed.rollback();
    rolledBack.commit('late');

    expect(cache.entry('list').value).toBe('ab');
  });

  it('is laid over each new confirmed value', () => {
    const { cache, watcher, add } = list();
    const layer = add('b');
    cache.set('list', 'x');
    layer.commit();

    expect([watcher.values, cache.get('list')]).toEqual([['a', 'ab', 'xb'], 'xb']);
  });

  it('shows the same object until something changes', () => {
    const cache = testCache();
    cache.set('list', ['a']);
    optimistic(cache, 'list', (items) => [...items, 'b']);

    expect(cache.entry('list').value).toBe(cache.entry('list').value);
  });

  it('keeps the tags of the entry when committed', () => {
    const { cache, add } = list();
    cache.set('list', 'a', { tags: ['mine'] });
    add('b').commit();

    expect(cache.values({ tags: ['mine'] })).toEqual(['ab']);
  });

  it('keeps its key from being evicted until it settles', () => {
    const { cache, watcher, add } = list({ maxEntries: 1 });
    watcher.stop();
    const layer = add('b');
    cache.set('other', 'x');
    expect(cache.keys()).toEqual(['list', 'other']);
    layer.rollback();

    expect(cache.count).toBe(1);
  });

  it('is discarded by clear, and cannot be committed afterwards', () => {
    const { cache, add } = list();
    const [first, second] = [add('b'), add('c')];
    cache.clear();
    first.commit('secret');
    expect(cache.count).toBe(0);
    cache.set('list', 'x');
    second.commit();

    expect(cache.entry('list')).toMatchObject({ value: 'x', optimistic: false });
  });

  it('writes nothing for a missing key of a cache with no loader', () => {
    const { cache, add } = list();
    const layer = add('b');
    cache.delete('list');
    layer.commit();

    expect(cache.entry('list')).toMatchObject({ status: 'empty', optimistic: false });
  });

  it.each([
    ['is not a function', 'ab', /"lists".*needs a function/],
    ['throws', throwing(new Error('bad change')), /bad change/],
    ['gives nothing', () => {}, /"lists".*no value for key "list"/],
  ])('is refused if its change %s', (_name, change, message) => {
    const { cache } = list();

    expect(() => optimistic(cache, 'list', change)).toThrow(message);
    expect(cache.entry('list')).toMatchObject({ value: 'a', optimistic: false });
  });

  it('is left out while it throws on a later value, and goes if it throws on commit', () => {
    const { cache, watcher, add } = list();
    const layer = optimistic(cache, 'list', (items) => items.toUpperCase());
    add('!');
    cache.set('list', 7);
    expect(watcher.last).toBe('7!');
    expect(() => layer.commit()).toThrow(TypeError);
    cache.set('list', 'x');

    expect(watcher.last).toBe('x!');
  });
});
