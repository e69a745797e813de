import { loadEarlier, loadMore, pagedLoader } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { advance, MINUTE, record, SECOND, testCache, track, withFakeClock } from '../support/cache';
import { pagedFeed } from '../support/pages';
import { every, httpError, sleep } from './support';

withFakeClock();

/** A watched feed whose server takes 300 ms over each page. `shape` may change a page. */
async function servedFeed({ pages = 1, first = 1, shape = (page) => page, ...options } = {}) {
  const server = { version: 'old', error: undefined, cursors: [] };
  const cache = testCache({
    load: pagedLoader({
      first,
      async load(_key, cursor) {
        const { version, error } = server;
        server.cursors.push(cursor);
        await sleep(300);
        if (error) throw error;
        return shape({ items: [version + cursor], next: cursor + 1, previous: cursor - 1 }, cursor);
      },
      next: (page) => page.next,
      previous: (page) => page.previous,
    }),
    ...options,
  });
  const screen = record(cache.watch('feed'));
  for (let held = 0; held < pages; held++) {
    await Promise.all([loadMore(cache, 'feed'), advance(300)]);
  }
  server.cursors.length = 0;
  server.version = 'new';
  const items = () => screen.last.value.pages.flatMap((page) => page.items);
  return { cache, server, screen, items };
}

describe.each([
  ['an invalidation', (cache) => cache.invalidate('feed')],
  ['a refresh', (cache) => void cache.refresh('feed')],
])('a page added during the reload after %s', (_name, reload) => {
  it('is kept as it is, and the reload is not started again', async () => {
    const { cache, server, screen, items } = await servedFeed({ pages: 3 });
    reload(cache);
    await advance(100);
    void loadMore(cache, 'feed');
    await advance(300);
    expect(items()).toEqual(['old1', 'old2', 'old3', 'new4']);
    await advance(10 * SECOND);
    expect(items()).toEqual(['new1', 'new2', 'new3', 'new4']);
    expect(server.cursors).toEqual([1, 4, 2, 3]);
    expect(screen.last.stale).toBe(false);
  });

  it('is fetched again if it was requested before the reload began', async () => {
    const { cache, server, items } = await servedFeed({ pages: 2 });
    server.version = 'old';
    void loadMore(cache, 'feed');
    await advance(100);
    server.version = 'new';
    reload(cache);
    await advance(10 * SECOND);
    expect(items()).toEqual(['new1', 'new2', 'new3']);
    expect(server.cursors).toEqual([3, 1, 2, 3]);
  });

  it('is replaced if its cursor no longer follows', async () => {
    const feed = pagedFeed();
    await feed.open(2);
    reload(feed.cache);
    void loadMore(feed.cache, 'feed');
    await feed.answer('added');
    await feed.requests[0].answer('new1');
    await feed.answer('new2', 7);
    await feed.answer('new7');
    expect(feed.cursors()).toEqual([1, 3, 2, 7]);
    expect(feed.shown()).toEqual(['new1', 'new2', 'new7']);
  });

  it('at the start is covered too', async () => {
    const { cache, server, items } = await servedFeed({ pages: 3, first: 5 });
    reload(cache);
    void loadEarlier(cache, 'feed');
    await advance(10 * SECOND);
    expect(items()).toEqual(['new4', 'new5', 'new6', 'new7']);
    expect(server.cursors.length).toBeLessThanOrEqual(5);
  });

  it.each([loadMore, loadEarlier])('every 2 s by %o does not starve it', async (add) => {
    const { cache, server, items } = await servedFeed({ pages: 10, first: 100 });
    reload(cache);
    every(2 * SECOND, () => add(cache, 'feed'));
    await advance(MINUTE + SECOND);
    expect(server.cursors.length).toBeLessThan(80);
    expect(items()).toHaveLength(40);
    expect(items().filter((item) => item.startsWith('old'))).toEqual([]);
  });
});

describe('added pages', () => {
  it('do not put off the reload at half-life', async () => {
    const { cache, items } = await servedFeed({ pages: 10, lifetime: 20 * SECOND });
    every(2 * SECOND, () => loadMore(cache, 'feed'));
    await advance(20 * SECOND);
    expect(items()[0]).toBe('new1');
  });

  it('do not starve a reload when they come as fast as its own', async () => {
    const { cache, items } = await servedFeed({ pages: 3 });
    cache.invalidate('feed');
    every(310, () => loadMore(cache, 'feed'));
    await advance(10 * SECOND);
    expect(items()[0]).toBe('new1');
  });
});

describe('a reload of a feed with an empty page', () => {
  const empty = { items: [], next: null, previous: null };

  it.each([
    ['start', loadEarlier, 4],
    ['end', loadMore, 7],
  ])('at its %s keeps the other pages', async (_name, add, emptyAt) => {
    const shape = (page, cursor) => (cursor === emptyAt ? empty : page);
    const { cache, items } = await servedFeed({ pages: 2, first: 5, shape });
    await Promise.all([add(cache, 'feed'), advance(300)]);
    for (let count = 0; count < 2; count++) {
      cache.invalidate('feed');
      await advance(10 * SECOND);
      expect(items()).toEqual(['new5', 'new6']);
    }
  });

  it('skips the pages before the first that have since been emptied', async () => {
    let emptyBelow = 0;
    const shape = (page, cursor) => (cursor < emptyBelow ? empty : page);
    const { cache, items } = await servedFeed({ pages: 2, first: 5, shape });
    for (let count = 0; count < 2; count++) {
      await Promise.all([loadEarlier(cache, 'feed'), advance(300)]);
    }
    emptyBelow = 5;
    cache.invalidate('feed');
    await advance(10 * SECOND);
    expect(items().slice(0, 2)).toEqual(['new5', 'new6']);
  });

  it('still ends at a first page that gives no next cursor', async () => {
    let isEmptied = false;
    const shape = (page) => (isEmptied ? empty : page);
    const { cache, server, items } = await servedFeed({ pages: 3, shape });
    isEmptied = true;
    cache.invalidate('feed');
    await advance(10 * SECOND);
    expect([items(), server.cursors]).toEqual([[], [1]]);
  });
});

describe.each([loadMore, loadEarlier])('a call of %o', (add) => {
  it('that is repeated at each failure comes under the brake, and gets through later', async () => {
    const { cache, server, items } = await servedFeed({ first: 5 });
    server.error = httpError(503);
    const insist = () => add(cache, 'feed').catch(insist);
    void insist();
    await advance(10 * SECOND);
    expect(server.cursors.length).toBeLessThanOrEqual(10);
    server.error = undefined;
    await advance(31 * SECOND);
    expect(items()).toHaveLength(2);
  });

  it('comes under the brake too if nobody watches the feed, and it has no page', async () => {
    const { cache, server, screen } = await servedFeed();
    screen.stop();
    cache.clear();
    server.error = httpError(503);
    const insist = () => add(cache, 'feed').catch(insist);
    void insist();
    await advance(10 * SECOND);
    expect(server.cursors.length).toBeLessThanOrEqual(10);
    cache.clear();
  });

  it('by a person who tries every other second never waits', async () => {
    const { cache, server } = await servedFeed({ first: 5 });
    server.error = httpError(503);
    for (let count = 1; count <= 10; count++) {
      const call = track(add(cache, 'feed'));
      await advance(300);
      expect(call.status).toBe('rejected');
      await advance(1700);
    }
  });

  it('fails at the timeout', async () => {
    const feed = pagedFeed({ timeout: SECOND, paging: { first: 5 } });
    await feed.open();
    const call = track(add(feed.cache, 'feed'));
    await advance(SECOND);
    expect(call.error.name).toBe('TimeoutError');
    expect(feed.requests[0].context.signal.aborted).toBe(true);
  });
});
