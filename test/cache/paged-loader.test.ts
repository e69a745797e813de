import { createScope, loadEarlier, loadMore, optimistic, pagedLoader } from 'halflife-cache';
import { describe, expect, it, onTestFinished } from 'vitest';
import { advance, fakeEnvironment, HOUR, MINUTE, SECOND } from '../support/cache.js';
import { testCache, track, withFakeClock } from '../support/cache.js';
import { pagedFeed } from '../support/pages.js';

withFakeClock();

describe('pagedLoader', () => {
  it('starts with the first page, its cursor and what lies on either side', async () => {
    const { cache, answer } = pagedFeed({ paging: { first: 3 } });
    const result = track(cache.getOrLoad('feed'));
    await answer();

    expect(result.value).toEqual({
      pages: [{ text: 'p3', next: 4, previous: 2 }],
      cursors: [3],
      hasMore: true,
      hasEarlier: true,
    });
  });

  it.each([null, undefined])('takes %s as a first cursor, and as the end', async (none) => {
    const cache = testCache({
      load: pagedLoader({
        first: none,
        load: (key, cursor) => `${key}:${cursor}`,
        next: (page) => (page === `a:${none}` ? 0 : none),
      }),
    });
    await cache.getOrLoad('a');
    await loadMore(cache, 'a');

    expect(await cache.refresh('a')).toEqual({
      pages: [`a:${none}`, 'a:0'],
      cursors: [none, 0],
      hasMore: false,
      hasEarlier: false,
    });
  });

  it('gives every page the scope of its cache', async () => {
    const feeds = testCache({
      load: pagedLoader({ first: 1, load: (_key, _at, { scope }) => scope.context, next: () => 2 }),
    });
    const scope = createScope({ context: 'token' });
    onTestFinished(() => scope.dispose());
    await scope.of(feeds).getOrLoad('a');
    await loadMore(scope.of(feeds), 'a');

    expect(scope.of(feeds).peek('a').pages).toEqual(['token', 'token']);
    expect(feeds.count).toBe(0);
  });

  it('refuses an undefined page, naming the cache, the key and the cursor', async () => {
    const { cache } = pagedFeed({ paging: { load: () => undefined } });

    await expect(cache.getOrLoad('feed')).rejects.toThrow(/"feeds".*page 1 of key "feed".*null/);
  });

  it('refuses a lifetime that is not a number', async () => {
    const { cache } = pagedFeed({ paging: { load: (_key, _at, { expireIn }) => expireIn(NaN) } });

    await expect(cache.getOrLoad('feed')).rejects.toThrow(/"feeds".*expireIn cannot be NaN/);
  });

  it.each([
    [{ load: undefined }, /needs a load function/],
    [{ next: undefined }, /needs a next function/],
    [{ previous: 1 }, /previous must be a function/],
    [{ maxPages: -1 }, /maxPages must be a whole number/],
    [{ maxpages: 2 }, /unknown option "maxpages"/],
  ])('refuses the options %o', (paging, message) => {
    expect(() => pagedFeed({ paging })).toThrow(message);
  });
});

describe('a reload of pages', () => {
  it('follows fresh cursors, and swaps all pages in at once', async () => {
    const { cache, open, answer, cursors, shown } = pagedFeed();
    await open(3);
    void cache.refresh('feed');
    await answer('a', 7);
    await answer('b', 9);
    expect(shown()).toEqual(['p1', 'p2', 'p3']);
    await answer('c');

    expect(cursors()).toEqual([1, 7, 9]);
    expect(shown()).toEqual(['a', 'b', 'c']);
    expect(cache.peek('feed').cursors).toEqual([1, 7, 9]);
  });

  it('stops early if the feed has become shorter', async () => {
    const { cache, open, answer, shown } = pagedFeed();
    await open(3);
    void cache.refresh('feed');
    await answer('only', null);

    expect(shown()).toEqual(['only']);
    expect(cache.peek('feed').hasMore).toBe(false);
  });

  it('keeps the identity of pages that have not changed', async () => {
    const { cache, open, answer } = pagedFeed();
    await open(2);
    const before = cache.peek('feed');
    void cache.refresh('feed');
    await answer();
    await answer('changed');

    expect(cache.peek('feed').pages[0]).toBe(before.pages[0]);
  });

  it('starts at the first page held', async () => {
    const { cache, open, answer, cursors } = pagedFeed({ paging: { maxPages: 2 } });
    await open(4);
    void cache.refresh('feed');
    await answer();
    await answer();

    expect(cursors()).toEqual([3, 4]);
  });

  it('starts over with one page after a delete', async () => {
    const { cache, open, answer, shown } = pagedFeed();
    await open(3);
    cache.delete('feed');
    await answer();

    expect(shown()).toEqual(['p1']);
  });

  it('asks for no more pages once a write has overtaken it', async () => {
    const { cache, open, answer, cursors } = pagedFeed();
    await open(3);
    void cache.refresh('feed');
    cache.set('feed', cache.peek('feed'));
    await answer();

    expect(cursors()).toEqual([1]);
  });

  it('expires with the page that was given the least time', async () => {
    const { cache, open, answer, requests } = pagedFeed();
    await open(3);
    void cache.refresh('feed');
    requests[0].context.expireIn(HOUR);
    await answer();
    requests[1].context.expireAt(new Date(MINUTE));
    await answer();
    requests[2].context.expireIn(Infinity);
    await answer();

    expect(cache.entry('feed').expiresAt).toBe(MINUTE);
  });
});

describe('when the third of three pages fails to reload', () => {
  async function failThird(options = {}) {
    const feed = pagedFeed({ retryDelay: SECOND, ...options });
    const watcher = await feed.open(3);
    feed.cache.invalidate('feed');
    await feed.answer('a');
    await feed.answer('b');
    await feed.requests[2].fail(new Error('down'));
    return { ...feed, watcher };
  }

  it('requests go 1, 2, 3, 3', async () => {
    const { answer, cursors, shown } = await failThird();
    expect(shown()).toEqual(['p1', 'p2', 'p3']);
    await advance(SECOND);
    await answer('c');

    expect(cursors()).toEqual([1, 2, 3, 3]);
    expect(shown()).toEqual(['a', 'b', 'c']);
  });

  it('each further retry starts there too', async () => {
    const { requests, cursors } = await failThird();
    await advance(SECOND);
    await requests[3].fail(new Error('still down'));
    await advance(SECOND);

    expect(cursors()).toEqual([1, 2, 3, 3, 3]);
  });

  it.each([
    ['an invalidation', (cache) => cache.invalidate('feed')],
    ['a refresh', (cache) => cache.refresh('feed')],
    ['an update', (cache) => cache.update('feed', (value) => ({ ...value }))],
    ['a committed layer', (cache) => optimistic(cache, 'feed', (value) => value).commit()],
    [
      'a filter that matches only the new pages',
      (cache) => cache.invalidateAll((_key, { pages }) => pages[0].text === 'a'),
    ],
  ])('%s makes it start from the first page', async (_name, act) => {
    const { cache, cursors } = await failThird();
    act(cache);
    await advance(SECOND);

    expect(cursors()).toEqual([1, 2, 3, 1]);
  });

  it('a retry after hours offline starts from the first page', async () => {
    const { environment, disconnect, reconnect } = fakeEnvironment();
    const { cursors } = await failThird({ environment });
    disconnect();
    await advance(2 * HOUR);
    reconnect();

    expect(cursors()).toEqual([1, 2, 3, 1]);
  });

  it('the try after retries have run out starts from the first page', async () => {
    const { cursors } = await failThird({ retry: 0, lifetime: SECOND });
    await advance(SECOND);

    expect(cursors()).toEqual([1, 2, 3, 1]);
  });
});

describe('loadEarlier', () => {
  it('puts pages in front, until the start', async () => {
    const { cache, open, answer, shown, cursors } = pagedFeed({ paging: { first: 2 } });
    await open();
    void loadEarlier(cache, 'feed');
    await answer();
    await loadEarlier(cache, 'feed');

    expect(shown()).toEqual(['p1', 'p2']);
    expect(cache.peek('feed')).toMatchObject({ cursors: [1, 2], hasEarlier: false });
    expect(cursors()).toEqual([1]);
  });

  it('runs beside loadMore, and both pages are kept', async () => {
    const { cache, open, requests, shown } = pagedFeed({ paging: { first: 2 } });
    await open();
    void loadEarlier(cache, 'feed');
    void loadMore(cache, 'feed');
    await requests[1].answer();
    await requests[0].answer();

    expect(shown()).toEqual(['p1', 'p2', 'p3']);
  });

  it('brings back a page that maxPages dropped, and drops one at the other end', async () => {
    const { cache, open, answer, shown } = pagedFeed({ paging: { maxPages: 2 } });
    await open(3);
    expect(cache.peek('feed')).toMatchObject({ cursors: [2, 3], hasEarlier: true });
    void loadEarlier(cache, 'feed');
    await answer();

    expect(shown()).toEqual(['p1', 'p2']);
    expect(cache.peek('feed')).toMatchObject({ hasMore: true, hasEarlier: false });
  });
});
