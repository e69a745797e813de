import { fireEvent, screen } from '@testing-library/react';
import { createCache, createScope, expiry, optimistic } from 'halflife-cache';
import { CacheInspector } from 'halflife-cache/inspector';
import { CacheScope } from 'halflife-cache/react';
import { renderToString } from 'react-dom/server';
import { describe, expect, it, vi } from 'vitest';
import {
  countingLoader,
  deferredLoader,
  eventLog,
  fakeEnvironment,
  liveLoader,
  record,
  SECOND,
  withFakeClock,
} from '../support/cache.js';
import {
  enter,
  events,
  inspect,
  keys,
  look,
  press,
  rows,
  selectRow,
  textsOf,
} from './inspector-support.js';

withFakeClock();

const card = (name: RegExp) => screen.getByRole('button', { name }).textContent;

describe('the list of caches', () => {
  it('shows how much of each limit is used', async () => {
    const { cache } = inspect({ maxEntries: 10, maxBytes: 2000, sizeOf: () => 500 });
    cache.set('a', 1);
    await look();
    expect(card(/things/)).toContain('1 / 10 entries');
    expect(card(/things/)).toContain('500 B / 2.0 kB');
  });

  it('plots the recent hit rate, for a minute at most', async () => {
    const { cache } = inspect();
    cache.get('a');
    await look(20 * SECOND);
    cache.set('a', 1);
    cache.get('a');
    await look(SECOND);
    expect(card(/things/)).toContain('50% hits');
    expect(card(/things/)).toContain('Hit rate over 21 s: from 0% to 100%');
    await look(100 * SECOND);
    expect(card(/things/)).toContain('Hit rate over 60 s: from 100% to 100%');
  });

  it('follows caches as they come and go, and shows the entries of the chosen one', async () => {
    const { scope, cache } = inspect();
    const later = scope.of(createCache({ name: 'later' }));
    cache.set('first', 1);
    later.set('second', 2);
    await look();
    press(/later/);
    expect(keys()).toEqual(['"second"']);
    later.dispose();
    await look();
    expect(keys()).toEqual(['"first"']);
    cache.dispose();
    await look();
    expect(screen.queryByText('No caches in this scope yet.')).not.toBeNull();
  });

  it('starts afresh when it is given another scope', async () => {
    const { cache, rerender } = inspect();
    const other = createScope();
    other.of(cache).set('theirs', 1);
    cache.set('ours', 1);
    await look();
    rerender(
      <CacheScope scope={other}>
        <CacheInspector mode="inline" />
      </CacheScope>,
    );
    expect([keys(), events()]).toEqual([['"theirs"'], []]);
  });
});

describe('the table of entries', () => {
  it('shows status, watchers, size, tags and a lifetime that runs down', async () => {
    const { cache } = inspect({ lifetime: 10 * SECOND, maxBytes: 1000, sizeOf: () => 64 });
    cache.set(['user', 1], 'Ada', { tags: ['people'] });
    record(cache.watch(['user', 1]));
    record(cache.watch(['user', 1]));
    await look(2 * SECOND);
    expect(rows()).toEqual([['["user", 1]people', 'fresh', '2', '64 B', '8.0 s']]);
    expect(screen.getByRole('meter').getAttribute('aria-valuenow')).toBe('80');
    await look(4 * SECOND);
    expect(screen.getByRole('meter').getAttribute('aria-valuenow')).toBe('40');
  });

  it('names each state that an entry passes through', async () => {
    const { load, calls } = deferredLoader();
    const page = fakeEnvironment();
    const { cache } = inspect({ load, retry: 0, environment: page.environment });
    const status = async () => (await look(), rows()[0]![1]);
    const watcher = record(cache.watch('a'));
    expect(await status()).toBe('loading');
    await calls[0]!.reject(new Error('down'));
    expect(await status()).toBe('error');
    selectRow();
    expect(screen.queryByText('Error: down')).not.toBeNull();
    cache.set('a', 'one');
    expect(await status()).toBe('fresh');
    const layer = optimistic(cache, 'a', () => 'two');
    expect(await status()).toBe('optimistic');
    expect(textsOf('treeitem')).toEqual(['"two"']);
    layer.rollback();
    cache.configure({ retry: 1 });
    cache.invalidate('a');
    expect(await status()).toBe('refreshing');
    page.disconnect();
    await calls[1]!.reject(new Error('offline'));
    expect(await status()).toBe('paused');
    watcher.stop();
    expect(await status()).toBe('stale');
  });

  it('shows no countdown for a value that never expires, or that a live source feeds', async () => {
    const { load, connections } = liveLoader();
    const { cache } = inspect({ load });
    cache.set('eternal', 'x', { lifetime: 0 });
    record(cache.watch('fed'));
    connections[0]!.next('x');
    await look();
    expect(rows().map((row) => row[4])).toEqual(['live', '∞']);
  });

  it('finds entries by every word, in keys, tags and status', async () => {
    const { cache } = inspect({ load: countingLoader().load });
    cache.set({ city: 'Oslo' }, 'x', { tags: ['north'] });
    cache.set({ city: 'Rome' }, 'x');
    cache.invalidate({ city: 'Rome' });
    const found = (query: string) => (enter('Search keys, tags, status', query), keys());
    expect(found('OSLO')).toEqual(['{city: "Oslo"}north']);
    expect(found('north city')).toHaveLength(1);
    expect(found('stale')).toEqual(['{city: "Rome"}']);
    expect(found('north stale')).toEqual([]);
  });

  it('orders by watchers, by last write or by deadline', async () => {
    const { cache } = inspect();
    for (const [key, seconds] of Object.entries({ a: 20, b: 10, c: 30 })) {
      cache.set(key, 1, { lifetime: seconds * SECOND });
      await look();
    }
    record(cache.watch('a'));
    const ordered = (order: string) => (enter('Order', order), keys().join('').replaceAll('"', ''));
    expect(['Last written', 'Next to expire', 'Watched first'].map(ordered)).toEqual([
      'cba',
      'bac',
      'acb',
    ]);
  });
});

describe('the timeline', () => {
  it('lists events newest first, and filters them by text and by type', async () => {
    const { cache } = inspect({ maxEntries: 1, lifetime: SECOND });
    cache.set('a', 1);
    cache.set('b', 2);
    await look(SECOND);
    expect(events()[0]).toBe('expire things "b"');
    enter('Filter events', '"a"');
    expect(events()).toEqual(['evict things "a" entry limit', 'set things "a" for 1.0 s']);
    enter('Event type', 'set');
    expect(events()).toEqual(['set things "a" for 1.0 s']);
  });

  it('holds still while paused, loses nothing meanwhile, and can be reset', async () => {
    const { cache } = inspect();
    cache.set('a', 1);
    press('Pause');
    cache.clear();
    await look();
    expect(events()).toEqual(['set things "a"']);
    press('Resume');
    expect(events()).toEqual(['clear things  1 entry', 'set things "a"']);
    press('Reset timeline');
    expect(events()).toEqual([]);
  });

  it('records while closed, and keeps the last 500 events', () => {
    const { cache } = inspect({}, { mode: 'docked' });
    for (let key = 0; key < 1234; key++) cache.set(key, 1);
    expect(events()).toEqual([]);
    press('Cache inspector');
    expect(events().slice(0, 2)).toEqual(['set things 1233', 'set things 1232']);
    expect(screen.getAllByRole('listitem')[0]!.getAttribute('aria-setsize')).toBe('500');
  });
});

describe('the buttons', () => {
  it('refresh, invalidate and delete the selected entry', async () => {
    const { cache } = inspect({ load: countingLoader().load });
    cache.set(['a'], 'written');
    await look();
    selectRow();
    press('Refresh');
    await look();
    expect(cache.peek(['a'])).toBe('v1');
    press('Invalidate');
    expect(cache.entry(['a']).stale).toBe(true);
    press('Delete');
    expect(cache.count).toBe(0);
    expect(screen.queryByText('This entry is no longer in the cache.')).not.toBeNull();
  });

  it('disable, enable, invalidate and clear the cache', () => {
    const { cache } = inspect({ load: countingLoader().load });
    cache.set('a', 'x');
    press('Disable');
    expect([cache.options.enabled, rows()[0]![1]]).toEqual([false, 'disabled']);
    press('Enable');
    expect(cache.peek('a')).toBe('x');
    press('Invalidate all');
    expect(rows()[0]![1]).toBe('stale');
    press('Clear');
    expect([cache.count, rows()]).toEqual([0, []]);
  });

  it('resize the cache, and refuse a bad limit by name', () => {
    const { cache } = inspect({ maxEntries: 5 });
    for (const key of 'abc') cache.set(key, 1);
    press('Resize');
    enter('Max entries', '-2');
    press('Apply');
    expect(screen.getByRole('alert').textContent).toContain('maxEntries must be a whole number');
    expect(cache.count).toBe(3);
    enter('Max entries', '1');
    enter('Max bytes', '900');
    fireEvent.keyDown(screen.getByLabelText('Max bytes'), { key: 'Enter' });
    expect([cache.keys(), cache.options.maxBytes]).toEqual([['c'], 900]);
    expect(screen.queryByRole('alert')).toBeNull();
  });
});

describe('looking', () => {
  it('counts no hit, touches no recency, pins no key, loads nothing and asks nobody', async () => {
    const loader = countingLoader();
    const delegate = { mayRefresh: vi.fn(), shouldKeep: vi.fn(() => true) };
    const policy = expiry.touched((_value, key) => (key === 'brief' ? SECOND : 4 * SECOND));
    const { cache } = inspect({ load: loader.load, maxEntries: 3, expiry: policy, delegate });
    for (const key of ['old', 'new', 'brief']) cache.set(key, 'x');
    const before = [cache.stats(), cache.entry('old')];
    const log = eventLog(cache);

    await look(3 * SECOND);
    expect(rows().map((row) => row[1])).toEqual(['stale', 'fresh', 'fresh']);
    enter('Search keys, tags, status', 'e');
    for (const index of [0, 1, 2]) selectRow(index);
    await look();

    expect([cache.stats(), cache.entry('old')]).toEqual(before);
    expect([
      log,
      loader.times,
      delegate.mayRefresh.mock.calls,
      delegate.shouldKeep.mock.calls,
    ]).toEqual([[], [], [], []]);
    cache.shrink({ entries: 1 });
    expect(cache.keys()).toEqual(['new']);
  });

  it('leaves no timer behind when it unmounts', () => {
    const { unmount } = inspect();
    expect(vi.getTimerCount()).toBeGreaterThan(0);
    unmount();
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('as a component', () => {
  it('renders nothing on a server, and says nothing', () => {
    const complaints = vi.spyOn(console, 'error');
    expect(renderToString(<CacheInspector mode="inline" />)).toBe('');
    expect(complaints).not.toHaveBeenCalled();
    complaints.mockRestore();
  });

  it('refuses a bad prop by name', () => {
    expect(() => renderToString(<CacheInspector mode={'floating' as never} />)).toThrow(
      '<CacheInspector>: mode must be "docked" or "inline", not "floating"',
    );
  });

  it.each([
    [{}, false],
    [{ defaultOpen: true }, true],
    [{ mode: 'inline' }, true],
    [{ mode: 'inline', defaultOpen: false }, false],
  ] as const)('with %o, starts with open = %s', (props, open) => {
    inspect({}, props);
    expect(!!screen.queryByRole('grid')).toBe(open);
  });
});
