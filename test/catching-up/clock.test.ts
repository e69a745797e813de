import { append } from 'halflife-cache';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import {
  advance,
  DAY,
  HOUR,
  jumpClock,
  MINUTE,
  SECOND,
  testCache,
  withFakeClock,
} from '../support/cache';
import { httpError, served } from './support';

withFakeClock();
beforeEach(() => jumpClock(1000 * DAY));

describe.each([10 * SECOND, HOUR, 365 * DAY])('when the clock is set back by %i ms', (step) => {
  it('a value expires when it would have', async () => {
    const cache = testCache({ lifetime: MINUTE });
    cache.set('a', 1);
    cache.set('b', 2, { lifetime: 2 * MINUTE });
    jumpClock(-step);
    await advance(MINUTE + SECOND);
    expect([cache.get('a'), cache.get('b')]).toEqual([undefined, 2]);
    await advance(MINUTE);
    expect(cache.get('b')).toBeUndefined();
  });

  it('a value written afterwards keeps its whole lifetime, and the older one gains none', async () => {
    const cache = testCache({ lifetime: MINUTE });
    cache.set('before', 1);
    await advance(30 * SECOND);
    jumpClock(-step);
    cache.set('after', 2);
    await advance(59 * SECOND);
    expect([cache.get('before'), cache.get('after')]).toEqual([undefined, 2]);
    await advance(2 * SECOND);
    expect(cache.get('after')).toBeUndefined();
  });

  it('a stale value is held no longer', async () => {
    const { cache } = served({ staleFor: MINUTE });
    cache.set('a', 'old');
    cache.invalidate('a');
    jumpClock(-step);
    await advance(6 * MINUTE);
    expect(cache.count).toBe(0);
  });

  it.each([
    ['a lifetime', { lifetime: MINUTE }, undefined],
    ['refreshEvery', { lifetime: 0 }, { refreshEvery: 30 * SECOND }],
  ])('polling by %s goes on', async (_name, options, watchOptions) => {
    const { server, open } = served(options);
    await open('a', watchOptions);
    jumpClock(-step);
    await advance(10 * MINUTE);
    expect(server.times[0]).toBeLessThan(31 * SECOND);
    expect(server.requests).toBe(19);
  });

  it('the reload of an edited value stays due', async () => {
    const { cache, server, open } = served({ lifetime: MINUTE });
    await open();
    await advance(20 * SECOND);
    append(cache, 'a', '!');
    jumpClock(-step);
    await advance(11 * SECOND);
    expect(server.requests).toBe(1);
  });

  it.each([
    ['the next attempt of a failed key', { error: httpError(503), retry: 0, lifetime: MINUTE }],
    ['Retry-After', { error: httpError(429, { 'Retry-After': '60' }) }],
  ])('the wait for %s does not grow', async (_name, options) => {
    const { server, open, watch } = served(options);
    const screen = await open();
    server.error = undefined;
    jumpClock(-step);
    await advance(SECOND);
    const second = watch();
    screen.stop();
    await advance(MINUTE);
    expect(second.last.status).toBe('ready');
  });

  it('Retry-After does not grow across a remount', async () => {
    const { server, open, watch } = served({ error: httpError(429, { 'Retry-After': '60' }) });
    (await open()).stop();
    server.error = undefined;
    jumpClock(-step);
    const screen = watch();
    await advance(61 * SECOND);
    expect(screen.last.status).toBe('ready');
  });

  it('refreshOnFocus is not put off', async () => {
    const { server, page, open } = served({ refreshOnFocus: true, lifetime: 0 });
    await open();
    const refocus = () => (page.hide(), page.show(), advance(6 * SECOND));
    await refocus();
    jumpClock(-step);
    await refocus();
    expect(server.requests).toBe(2);
  });
});

describe('the clock', () => {
  it('still expires values when it jumps ahead, as after sleep', () => {
    const cache = testCache({ lifetime: MINUTE });
    cache.set('a', 1);
    jumpClock(HOUR);
    expect(cache.get('a')).toBeUndefined();
  });

  it('is read once by a hit', () => {
    const cache = testCache({ lifetime: MINUTE });
    cache.set('a', 1);
    const clocks = [vi.spyOn(Date, 'now'), vi.spyOn(performance, 'now')];
    cache.get('a');
    const reads = clocks.flatMap((clock) => clock.mock.calls).length;
    for (const clock of clocks) clock.mockRestore();
    expect(reads).toBe(1);
  });
});
