import { append, expiry, increment, optimistic, push, updateAll } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import {
  advance,
  deferredLoader,
  HOUR,
  MINUTE,
  record,
  SECOND,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';
import { every, httpError, served } from './support';

withFakeClock();

const addEdit = (list = []) => [...list, 'edit'];
const lists = { old: ['old'], edited: ['old', 'edit'], latest: ['old', 'news', 'edit'] };

/** Each edit, with the value before it, after it, on nothing, and with the server's news too. */
const creating = [
  { name: 'update', edit: (cache) => cache.update('a', addEdit), ...lists, alone: ['edit'] },
  { name: 'push', edit: (cache) => push(cache, 'a', 'edit'), ...lists, alone: ['edit'] },
  {
    name: 'increment',
    edit: (cache) => increment(cache, 'a'),
    ...{ old: 10, edited: 11, latest: 21, alone: 1 },
  },
  {
    name: 'append',
    edit: (cache) => append(cache, 'a', '!'),
    ...{ old: 'old', edited: 'old!', latest: 'old news!', alone: '!' },
  },
];
const edits = [
  ...creating,
  { name: 'updateAll', edit: (cache) => updateAll(cache, {}, addEdit), ...lists },
];
const commit = {
  name: 'commit()',
  edit: (cache) => optimistic(cache, 'a', addEdit).commit(),
  ...lists,
};

describe('an edit of a fresh value during a load', () => {
  it.each(edits)(
    'by $name lets the load finish unstored, and another starts a second later',
    async ({ edit, old, edited, latest }) => {
      const { cache, server, open } = served({ value: old, lifetime: MINUTE });
      const screen = await open();
      await advance(30 * SECOND + 90);
      edit(cache);
      server.value = latest;
      await advance(900);
      expect(server.requests).toBe(1);
      expect(server.signals[0].aborted).toBe(false);
      expect(cache.peek('a')).toEqual(edited);

      await advance(400);
      expect(server.requests).toBe(2);
      expect(screen.shown()).toEqual([old, edited, latest]);
      await advance(20 * SECOND);
      expect(server.requests).toBe(2);
    },
  );

  it.each([...edits, commit])(
    'by $name does not keep a caller waiting, who gets the news of the server',
    async ({ edit, old, edited, latest }) => {
      const { cache, server, open } = served({ value: old });
      const screen = await open();
      const refresh = track(cache.refresh('a'));
      await advance(50);
      edit(cache);
      server.value = latest;
      await advance(150);
      expect(refresh).toEqual({ status: 'resolved', value: latest });
      expect(screen.shown()).toEqual([old, edited, latest]);
      expect(server.requests).toBe(2);
    },
  );

  it('does not lose the rows that a refresh of an unwatched key was bringing', async () => {
    const { cache, server } = served({ value: ['old', 'news'] });
    cache.set('a', ['old']);
    void cache.refresh('a');
    cache.update('a', addEdit);
    server.value = lists.latest;
    await advance(2 * SECOND);
    expect(cache.peek('a')).toEqual(lists.latest);
  });

  it.each([false, true])('shows five quick pushes once each (late read: %s)', async (readsLate) => {
    const { cache, server, open } = served({
      value: [0],
      latency: 300,
      readsLate,
      lifetime: MINUTE,
    });
    const screen = await open();
    await advance(30 * SECOND);
    for (let item = 1; item <= 5; item++) {
      await advance(20);
      server.value = [...server.value, item];
      push(cache, 'a', item);
    }
    await advance(10 * SECOND);
    expect(screen.shown().map((list) => list.join(''))).toEqual([
      '0',
      '01',
      '012',
      '0123',
      '01234',
      '012345',
    ]);
    expect(server.requests).toBe(2);
  });

  it('does not go back while the request that saves it takes 300 ms', async () => {
    const { cache, server, open } = served({ value: 'old', lifetime: MINUTE });
    const screen = await open();
    await advance(30 * SECOND + 50);
    cache.update('a', () => 'new');
    setTimeout(() => (server.value = 'new'), 300);
    await advance(10 * SECOND);
    expect(screen.shown()).toEqual(['old', 'new']);
  });
});

describe('an edit of a stale value during a load', () => {
  it.each(edits)(
    'by $name starts the load again, and all who wait move to the new one',
    async ({ edit, old, edited, latest }) => {
      const { cache, server, open } = served({ value: old });
      const screen = await open();
      cache.invalidate('a');
      const callers = [track(cache.refresh('a')), track(cache.getOrLoad('a'))];
      await advance(50);
      server.forget();
      server.value = latest;
      edit(cache);
      expect(server.requests).toBe(1);
      expect(screen.last).toMatchObject({ value: edited, stale: true, refreshing: true });
      await advance(100);
      expect(callers.map(({ value }) => value)).toEqual([latest, latest]);
      expect(screen.shown()).toEqual([old, edited, latest]);
    },
  );
});

describe('an edit of a key with no value', () => {
  it.each(creating)(
    'by $name during the first load shows as stale, and starts the load again',
    async ({ edit, old, alone, latest }) => {
      const { cache, server, watch } = served({ value: old });
      const callers = [track(cache.getOrLoad('a')), track(cache.getOrLoad('a'))];
      const screen = watch();
      const values = record(cache.watchValue('a'));
      await advance(50);
      server.value = latest;
      edit(cache);
      expect(screen.last).toMatchObject({ status: 'ready', value: alone, stale: true });
      expect(cache.get('a')).toBeUndefined();
      await advance(100);
      expect(screen.last).toMatchObject({ value: latest, stale: false });
      expect(callers.map(({ value }) => value)).toEqual([latest, latest]);
      expect(values.values).toEqual([latest]);
      expect(server.requests).toBe(2);
    },
  );

  it('does not stand in for the load of a caller when nobody watches', async () => {
    const { cache, server } = served({ value: ['m1', 'm2'], staleFor: 0 });
    const caller = track(cache.getOrLoad('a'));
    server.value = ['m1', 'm2', 'm3'];
    push(cache, 'a', 'm3');
    await advance(100);
    expect(caller.value).toEqual(['m1', 'm2', 'm3']);
  });

  it.each([
    ['waits for a retry', { retry: 3 }],
    ['has failed', { retry: 0, lifetime: 10 * SECOND }],
  ])('shows as stale if the load %s, and the key still catches up', async (_name, options) => {
    const { cache, server, open } = served({ error: httpError(503), ...options });
    const screen = await open();
    Object.assign(server, { error: undefined, value: ['m1', 'm2'] });
    push(cache, 'a', 'm2');
    expect(screen.last).toMatchObject({ value: ['m2'], stale: true });
    await advance(11 * SECOND);
    expect(screen.last).toMatchObject({ value: ['m1', 'm2'], stale: false, error: undefined });
  });

  it('shows as stale if the load is owed after a delete in the same batch', async () => {
    const { cache, open } = served({ value: ['m1', 'm2'] });
    const screen = await open();
    cache.batch(() => {
      cache.delete('a');
      push(cache, 'a', 'm2');
    });
    expect(screen.last).toMatchObject({ value: ['m2'], stale: true });
    await advance(100);
    expect(screen.last).toMatchObject({ value: ['m1', 'm2'], stale: false });
  });

  it('deletes nothing when it gives undefined', async () => {
    const { cache, server, watch } = served();
    const screen = watch();
    const caller = track(cache.getOrLoad('a'));
    for (let count = 0; count < 20; count++) {
      await advance(20);
      if (!cache.has('a')) cache.update('a', (value) => value);
    }
    expect(screen.last.value).toBe('v1');
    expect(caller.value).toBe('v1');
    expect(server.requests).toBeLessThanOrEqual(4);
  });

  it('gives a whole value if no load is under way, owed or failed', async () => {
    const { cache, server, watch } = served();
    push(cache, 'a', 'm1');
    expect(watch().last).toMatchObject({ value: ['m1'], stale: false });
    await advance(MINUTE);
    expect(server.requests).toBe(0);
  });

  it('gives a whole value if the cache shows no stale ones', async () => {
    const { cache, server, watch } = served({ allowStale: false });
    const screen = watch();
    push(cache, 'a', 'm1');
    await advance(MINUTE);
    expect(screen.last).toMatchObject({ value: ['m1'], stale: false });
    expect(server.requests).toBe(1);
  });

  it('gives a whole value if the cache has no loader of its own', async () => {
    const { load, calls } = deferredLoader();
    const cache = testCache();
    const caller = track(cache.getOrLoad('a', { load }));
    push(cache, 'a', 'm1');
    await calls[0].resolve('late');
    expect([caller.value, cache.get('a')]).toEqual([['m1'], ['m1']]);
  });
});

describe('a whole value during a load', () => {
  it.each([
    ['set', (cache) => cache.set('a', 'mine')],
    ['add', (cache) => cache.add('a', 'mine')],
    ['commit(value)', (cache) => optimistic(cache, 'a', () => 'guess').commit('mine')],
  ])('from %s wins, and no other load follows', async (_name, write) => {
    const { cache, server, watch } = served();
    const screen = watch();
    const caller = track(cache.getOrLoad('a'));
    write(cache);
    await advance(MINUTE);
    expect(screen.last).toMatchObject({ value: 'mine', stale: false });
    expect([caller.value, server.requests, server.signals[0].aborted]).toEqual(['mine', 1, true]);
  });

  it('settles the load that an edit had made due', async () => {
    const { cache, server, open } = served({ lifetime: MINUTE });
    await open();
    await advance(30 * SECOND + 50);
    append(cache, 'a', '!');
    await advance(100);
    cache.set('a', 'mine');
    await advance(20 * SECOND);
    expect([cache.get('a'), server.requests]).toEqual(['mine', 1]);
  });
});

describe('the reload of an edited value', () => {
  it('stays due at the half-life of the last whole value, though the deadline moves', async () => {
    const { cache, server, open } = served({ lifetime: MINUTE });
    const screen = await open();
    await advance(20 * SECOND);
    append(cache, 'a', '!');
    expect(screen.last.expiresAt).toBe(Date.now() + MINUTE);
    await advance(11 * SECOND);
    expect(server.times).toEqual([30 * SECOND + 100]);
  });

  it('is put off by a whole value', async () => {
    const { cache, server, open } = served({ lifetime: MINUTE });
    await open();
    await advance(20 * SECOND);
    cache.set('a', 'mine');
    await advance(31 * SECOND);
    expect(server.times).toEqual([50 * SECOND + 100]);
  });

  it('is announced once, if the edit leaves the deadline where it was', async () => {
    const { cache, server } = served({ expiry: expiry.created(MINUTE), error: httpError(503) });
    cache.set('a', 'mine');
    await advance(31 * SECOND);
    for (const write of [() => append(cache, 'a', '!'), () => cache.set('a', 'new'), () => {}]) {
      cache.get('a');
      await advance(SECOND);
      write();
    }
    expect([cache.stats().refreshes, server.requests]).toEqual([1, 1]);
  });

  it('starts at the next read of an unwatched key', async () => {
    const { cache, server } = served({ lifetime: MINUTE });
    cache.set('a', 'mine');
    await advance(25 * SECOND);
    append(cache, 'a', '!');
    await advance(10 * SECOND);
    expect(cache.get('a')).toBe('mine!');
    expect(server.requests).toBe(1);
  });

  it.each([...edits, commit])('comes twice a lifetime under $name every 20 s', async (kind) => {
    const { cache, server, open } = served({ value: kind.old, lifetime: MINUTE });
    await open();
    every(20 * SECOND, () => kind.edit(cache));
    await advance(HOUR);
    expect(server.requests).toBeGreaterThan(110);
    expect(server.requests).toBeLessThan(130);
  });

  it.each(['modified', 'touched', 'created'])('comes under expiry.%s too', async (policy) => {
    const { cache, server, open } = served({ expiry: expiry[policy](MINUTE) });
    await open();
    every(7 * SECOND, () => append(cache, 'a', '!'));
    await advance(10 * MINUTE);
    expect(server.requests).toBeGreaterThan(17);
    expect(server.requests).toBeLessThan(25);
  });

  it.each([
    ['a fresh value', (cache) => (cache.set('a', 'mine'), void cache.refresh('a'))],
    ['a stale value', (cache) => (cache.set('a', 'mine'), cache.invalidate('a'))],
    ['no value', () => {}],
  ])('still obeys Retry-After, with %s', async (_name, prepare) => {
    const { cache, server, open } = served({ error: httpError(429, { 'Retry-After': '30' }) });
    prepare(cache);
    const screen = await open();
    server.error = undefined;
    const stop = every(SECOND, () => append(cache, 'a', '!'));
    await advance(29 * SECOND);
    stop();
    expect(server.requests).toBe(0);
    await advance(3 * SECOND);
    expect(screen.last).toMatchObject({ value: 'v1', stale: false });
  });
});

describe('the load that follows edits outlasts a remount', () => {
  it.each([
    ['after a load that was not stored', 1, true],
    ['after edits that ran again over a result', 3, false],
  ])('%s', async (_name, count, hasValue) => {
    const { cache, server } = served({ value: ['news'], lifetime: HOUR });
    if (hasValue) cache.set('a', ['old']);
    const first = record(cache.watch('a', { refreshEvery: MINUTE }));
    // Into the first poll.
    if (hasValue) await advance(MINUTE + 10);
    for (let index = 0; index < count; index++) push(cache, 'a', 'edit');
    await advance(300);
    server.value = ['news', 'edit', 'more'];
    first.stop();
    record(cache.watch('a'));
    await advance(2 * SECOND);
    expect(cache.peek('a')).toEqual(['news', 'edit', 'more']);
  });
});
