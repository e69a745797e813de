import { optimistic } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { advance, MINUTE, record, SECOND, testCache, withFakeClock } from '../support/cache';
import { httpError, served } from './support';

withFakeClock();

const ORDERS = ['012', '021', '102', '120', '201', '210'];
const adding = (cache, text) => optimistic(cache, 'a', (value) => value + text);

describe.each(ORDERS)('three layers that commit in the order %s', (order) => {
  it('end on the last that was made, with no flicker', async () => {
    const { cache, server, open } = served({ value: 'old' });
    const screen = await open();
    const titles = ['first', 'second', 'third'];
    const layers = titles.map((title) => optimistic(cache, 'a', () => title));
    server.value = 'third';
    for (const index of order) layers[index].commit();
    expect(cache.peek('a')).toBe('third');
    await advance(10 * SECOND);
    expect(screen.shown()).toEqual(['old', ...titles]);
  });

  it('take effect in the order in which they were made, in a cache with no loader', () => {
    const cache = testCache();
    cache.set('a', '');
    const screen = record(cache.watchValue('a'));
    const layers = ['0', '1', '2'].map((text) => adding(cache, text));
    const committed = [];
    for (const index of order) {
      layers[index].commit();
      committed.push(index);
      expect(cache.get('a')).toBe(committed.sort().join(''));
    }
    expect(screen.values).toEqual(['', '0', '01', '012']);
  });

  it('reload once after the last if they crossed, and else not at all', async () => {
    const { cache, server, open } = served({ value: '' });
    const screen = await open();
    const layers = ['0', '1', '2'].map((text) => adding(cache, text));
    server.value = order;
    for (const index of order) {
      await advance(2 * SECOND);
      expect(server.requests).toBe(0);
      layers[index].commit();
    }
    await advance(10 * SECOND);
    expect(server.requests).toBe(order === '012' ? 0 : 1);
    expect(screen.last).toMatchObject({ value: order, optimistic: false });
  });

  it('with values never go back to an earlier one', async () => {
    const { cache, server, open } = served({ value: '' });
    const screen = await open();
    const layers = ['0', '1', '2'].map((text) => optimistic(cache, 'a', () => text));
    server.value = '2';
    for (const index of order) layers[index].commit(index);
    await advance(10 * SECOND);
    expect(screen.shown()).toEqual(['', '0', '1', '2']);
    expect(server.requests).toBe(order === '012' ? 0 : 1);
  });
});

describe('an earlier layer', () => {
  it('that rolls back leaves a later commit in place', async () => {
    const { cache, open } = served({ value: '' });
    const screen = await open();
    const [first, second] = [adding(cache, '1'), adding(cache, '2')];
    second.commit();
    first.rollback();
    expect(screen.shown()).toEqual(['', '1', '12', '2']);
    expect(cache.get('a')).toBe('2');
  });

  it.each([
    ['set', (cache) => cache.set('a', '2x')],
    ['update', (cache) => cache.update('a', (value) => `${value}x`)],
  ])('does not undo a %s made since a later commit', (_name, write) => {
    const cache = testCache();
    cache.set('a', '');
    const [first, second] = [adding(cache, '1'), adding(cache, '2')];
    second.commit();
    write(cache);
    first.commit();
    expect([...cache.get('a')].sort()).toEqual(['1', '2', 'x']);
  });

  it.each([
    ['commit()', (layer) => layer.commit()],
    ['commit(value)', (layer) => layer.commit('older answer')],
    ['rollback()', (layer) => layer.rollback()],
  ])('is stood for by a commit(value), so its %s writes nothing', async (_name, end) => {
    const { cache, open } = served({ value: '' });
    const screen = await open();
    const [first, second] = [adding(cache, '1'), adding(cache, '2')];
    adding(cache, '3');
    second.commit('answer');
    expect(screen.last.value).toBe('answer3');
    end(first);
    expect([screen.last.value, cache.get('a')]).toEqual(['answer3', 'answer']);
  });

  it('outlives a commit(value) in a cache with no loader', () => {
    const cache = testCache();
    cache.set('a', '');
    const [first, second] = [adding(cache, '1'), adding(cache, '2')];
    second.commit('answer');
    expect(cache.entry('a').value).toContain('1');
    first.rollback();
    expect(cache.entry('a')).toMatchObject({ value: 'answer', optimistic: false });
  });
});

describe.each([
  ['commit()', (layer) => layer.commit()],
  ['commit(value)', (layer) => layer.commit('v1!')],
  ['rollback()', (layer) => layer.rollback()],
])('a reload that a layer held back starts at its %s', (_name, end) => {
  it.each([
    ['that fell due meanwhile', 29 * SECOND],
    ['that was in flight', 30 * SECOND + 50],
  ])('if it is one %s', async (_which, madeAt) => {
    const { cache, server, open } = served({ lifetime: MINUTE });
    const screen = await open();
    await advance(madeAt);
    const layer = adding(cache, '!');
    server.forget();
    server.value = 'v2!';
    await advance(5 * SECOND);
    expect(server.requests).toBe(0);
    end(layer);
    expect(server.requests).toBe(1);
    await advance(100);
    expect(screen.last.value).toBe('v2!');
  });
});

describe('a committed layer that waits for its reload', () => {
  async function committedOverStale() {
    const app = served({ retry: 2, retryDelay: SECOND });
    const screen = await app.open();
    const layer = adding(app.cache, '!');
    app.cache.invalidate('a');
    Object.assign(app.server, { value: 'v1!', error: httpError(503) });
    layer.commit();
    return { ...app, screen };
  }

  it('stays on screen through the retries', async () => {
    const { server, screen } = await committedOverStale();
    await advance(1500);
    server.error = undefined;
    await advance(SECOND);
    expect(server.requests).toBe(3);
    expect(screen.shown()).toEqual(['v1', 'v1!']);
    expect(screen.last).toMatchObject({ optimistic: false, stale: false });
  });

  it('does not keep the key from catching up once they have run out', async () => {
    const { server, screen } = await committedOverStale();
    await advance(MINUTE);
    expect(server.requests).toBe(3);
    Object.assign(server, { value: 'v2!', error: undefined });
    await advance(6 * MINUTE);
    expect(screen.last).toMatchObject({ value: 'v2!', optimistic: false });
  });

  it('shows once through invalidations that come faster than loads', async () => {
    const { cache, server, screen } = await committedOverStale();
    server.error = undefined;
    for (let count = 0; count < 20; count++) {
      cache.invalidate('a');
      await advance(60);
    }
    await advance(SECOND);
    expect(screen.shown()).toEqual(['v1', 'v1!']);
  });
});
