import { getEventListeners } from 'node:events';
import { describe, expect, it } from 'vitest';
import {
  advance,
  deferredLoader,
  eventLog,
  jumpClock,
  record,
  settle,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

function loading({ abortable = true } = {}) {
  const { load, calls } = deferredLoader({ abortable });
  const cache = testCache({ load, lifetime: 1000 });
  const ask = () => {
    const controller = new AbortController();
    const { signal } = controller;
    const leave = () => controller.abort('left');
    return Object.assign(track(cache.getOrLoad('a', { signal })), { signal, leave });
  };
  return { cache, calls, ask, aborted: () => calls.map(({ context }) => context.signal.aborted) };
}

describe('a caller’s signal', () => {
  it('rejects that caller alone, with its reason', async () => {
    const { calls, ask } = loading();
    const [starter, joiner] = [ask(), ask()];
    starter.leave();
    await advance(10);
    await calls[0].resolve('value');
    expect([starter.error, joiner.value]).toEqual(['left', 'value']);
  });

  it('that is already aborted rejects, and starts no load', async () => {
    const { cache, calls } = loading();
    await expect(cache.getOrLoad('a', { signal: AbortSignal.abort('left') })).rejects.toBe('left');
    expect(calls).toHaveLength(0);
  });

  it('still works after the caller has moved to a new load', async () => {
    const { cache, ask, aborted } = loading();
    const [starter, joiner] = [ask(), ask()];
    cache.invalidate('a');
    joiner.leave();
    await advance(10);
    expect([joiner.error, aborted()]).toEqual(['left', [false, true]]);
    starter.leave();
    await advance(10);
    expect([starter.error, aborted()]).toEqual(['left', [true, true]]);
  });

  it.each([
    ['success', ({ calls }) => calls[0].resolve('value')],
    ['failure', ({ calls }) => calls[0].reject(new Error('down'))],
    ['a write', ({ cache }) => cache.set('a', 'written')],
    ['dispose', ({ cache }) => cache.dispose()],
  ])('keeps no listener after %s', async (_end, end) => {
    const setup = loading();
    const { signal } = setup.ask();
    await end(setup);
    await settle();
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

describe.each([
  ['watcher', ({ cache }) => record(cache.watch('a')).stop],
  ['caller', ({ ask }) => ask().leave],
])('when the last %s leaves a load', (_who, join) => {
  it('the signal aborts in a later task, and that is no failure', async () => {
    const setup = loading();
    const events = eventLog(setup.cache);
    join(setup)();
    for (let turn = 0; turn < 20; turn++) await Promise.resolve();
    expect(setup.aborted()).toEqual([false]);
    await advance(10);
    expect([setup.aborted(), events]).toEqual([[true], []]);
    expect(setup.cache.entry('a')).toMatchObject({ status: 'empty', failures: 0 });
  });

  it('one who comes back in the same task keeps the one request', async () => {
    const setup = loading();
    join(setup)();
    join(setup);
    await advance(10);
    await setup.calls[0].resolve('value');
    expect([setup.aborted(), setup.cache.get('a')]).toEqual([[false], 'value']);
  });

  it('one who comes back later gets a new request', async () => {
    const setup = loading();
    join(setup)();
    await advance(10);
    join(setup);
    await setup.calls[1].resolve('value');
    expect(setup.cache.get('a')).toBe('value');
  });

  it('a loader that never read its signal is left to finish, and is stored', async () => {
    const setup = loading({ abortable: false });
    join(setup)();
    await advance(100);
    await setup.calls[0].resolve('value');
    expect([setup.cache.get('a'), setup.aborted()]).toEqual(['value', [false]]);
  });

  it('a load left to finish is still kept out by clear', async () => {
    const setup = loading({ abortable: false });
    join(setup)();
    await advance(100);
    setup.cache.clear();
    await setup.calls[0].resolve('value');
    expect([setup.cache.count, setup.calls.length]).toEqual([0, 1]);
  });

  it('a prefetch keeps it going', async () => {
    const setup = loading();
    const leave = join(setup);
    setup.cache.prefetch('a');
    leave();
    await advance(10);
    expect(setup.aborted()).toEqual([false]);
  });
});

describe('a half-life load', () => {
  it('is left to finish when a read started it, though a watcher comes and goes', async () => {
    const { cache, calls } = loading();
    cache.set('a', 'old');
    jumpClock(600);
    cache.get('a');
    record(cache.watch('a')).stop();
    await advance(10);
    await calls[0].resolve('new');
    expect(cache.peek('a')).toBe('new');
  });

  it('is aborted when the timer started it and the watcher leaves', async () => {
    const { cache, aborted } = loading();
    cache.set('a', 'old');
    const watcher = record(cache.watch('a'));
    await advance(600);
    watcher.stop();
    await advance(10);
    expect(aborted()).toEqual([true]);
    expect(cache.entry('a')).toMatchObject({ value: 'old', refreshing: false });
  });

  it('that was aborted is made up for when a watcher returns', async () => {
    const { cache, calls } = loading();
    cache.set('a', 'old');
    const watcher = record(cache.watch('a'));
    await advance(600);
    watcher.stop();
    await advance(10);
    record(cache.watch('a'));
    await advance(390);
    expect(calls).toHaveLength(2);
  });
});

it('aborts a watcher’s load that invalidation has made useless', async () => {
  const { cache, aborted } = loading();
  record(cache.watch('a'));
  cache.invalidate('a');
  await advance(10);
  expect(aborted()).toEqual([true, false]);
});
