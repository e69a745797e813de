import { loadMore, optimistic, pagedLoader } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { advance, eventLog, HOUR, MINUTE, SECOND, settle } from '../support/cache.js';
import { testCache, track, withFakeClock } from '../support/cache.js';
import { pageAt, pagedFeed } from '../support/pages.js';

withFakeClock();

const withFirstPage = (page) => (value) => ({ ...value, pages: [page, ...value.pages.slice(1)] });

/** A watched feed of one page, with the second on its way. */
async function loadingSecond(options = {}) {
  const feed = pagedFeed(options);
  const watcher = await feed.open();
  const more = track(loadMore(feed.cache, 'feed'));
  return { ...feed, watcher, more, second: feed.requests[0] };
}

describe('loadMore', () => {
  it('adds the next page, with one emission, and counts as a load', async () => {
    const { cache, watcher, more, second, shown } = await loadingSecond();
    const events = eventLog(cache);
    watcher.values.length = 0;
    await second.answer();

    expect(shown()).toEqual(['p1', 'p2']);
    expect(more.status).toBe('resolved');
    expect(watcher.values).toHaveLength(1);
    expect(events).toEqual(['set feed', 'load feed']);
    expect(cache.stats().loads).toBe(2);
  });

  it('asks for nothing after the last page', async () => {
    const { cache, second, cursors } = await loadingSecond();
    await second.answer('last', null);
    await loadMore(cache, 'feed');

    expect(cursors()).toEqual([2]);
  });

  it('loads the first page of a key with no value', async () => {
    const { cache, answer, shown } = pagedFeed();
    const more = track(loadMore(cache, 'feed'));
    await answer();

    expect([more.status, shown()]).toEqual(['resolved', ['p1']]);
  });

  it('asks for the first cursor if the value has been emptied of pages', async () => {
    const { cache, answer, shown } = pagedFeed();
    cache.set('feed', { pages: [], cursors: [], hasMore: true, hasEarlier: false });
    void loadMore(cache, 'feed');
    await answer();

    expect(shown()).toEqual(['p1']);
  });

  it('shares one request between calls that overlap', async () => {
    const { cache, second, cursors, shown } = await loadingSecond();
    const again = track(loadMore(cache, 'feed'));
    await second.answer();

    expect([again.status, cursors(), shown()]).toEqual(['resolved', [2], ['p1', 'p2']]);
  });

  it('can be called by a watcher as each page lands', async () => {
    const cache = testCache({
      load: pagedLoader({
        first: 1,
        load: (_key, at) => at,
        next: (at) => (at < 4 ? at + 1 : null),
      }),
    });
    cache.watchValue('a').subscribe(() => loadMore(cache, 'a'));
    await settle();

    expect(cache.peek('a').pages).toEqual([1, 2, 3, 4]);
  });

  it('rejects on failure, leaves the entry as it was, and can be called again', async () => {
    const { cache, more, second, watcher, answer, shown } = await loadingSecond();
    const [before, error, events] = [watcher.last, new Error('down'), eventLog(cache)];
    await second.fail(error);

    expect(more.error).toBe(error);
    expect(watcher.last).toBe(before);
    expect([events, cache.stats().loadErrors]).toEqual([['error feed'], 1]);
    void loadMore(cache, 'feed');
    await answer();
    expect(shown()).toEqual(['p1', 'p2']);
  });

  it('rejects, and changes nothing, if `next` throws on the new page', async () => {
    const next = (page) => (page.text === 'bad' ? page.missing.cursor : page.next);
    const { more, second, shown } = await loadingSecond({ paging: { next } });
    await second.answer('bad');

    expect(more.error).toBeInstanceOf(TypeError);
    expect(shown()).toEqual(['p1']);
  });

  it('rejects for a cache that has no pagedLoader, naming the cache', async () => {
    const cache = testCache({ name: 'users', load: () => 1 });

    await expect(loadMore(cache, 'a')).rejects.toThrow(/"users".*pagedLoader/);
  });

  it('works with cursors that are instances of a class', async () => {
    class Mark {
      constructor(readonly at) {}
    }
    const cache = testCache({
      load: pagedLoader({
        first: new Mark(1),
        load: (_key, { at }) => ({ at }),
        next: ({ at }) => new Mark(at + 1),
      }),
    });
    await cache.getOrLoad('a');
    await Promise.all([loadMore(cache, 'a'), loadMore(cache, 'a')]);

    expect(cache.peek('a').pages).toEqual([{ at: 1 }, { at: 2 }]);
  });

  it('still shows watchers a run of pages that is too large to store', async () => {
    const options = { maxEntryBytes: 1, sizeOf: (value) => value.pages.length };
    const { cache, second, watcher, shown, cursors } = await loadingSecond(options);
    await second.answer();

    expect([shown(), watcher.last.stale, cache.count]).toEqual([['p1', 'p2'], true, 0]);
    expect(cursors()).toEqual([2]);
  });
});

describe('the deadline of older pages', () => {
  it('is not put off by a new page', async () => {
    const { cache, second } = await loadingSecond({ lifetime: MINUTE });
    await advance(20 * SECOND);
    second.context.expireIn(HOUR);
    await second.answer();

    expect(cache.entry('feed').expiresAt).toBe(MINUTE);
  });

  it('is brought forward by a page that has less time', async () => {
    const { cache, second } = await loadingSecond({ lifetime: MINUTE });
    second.context.expireIn(SECOND);
    await second.answer();

    expect(cache.entry('feed').expiresAt).toBe(SECOND);
  });

  it('comes at once with a page that has no time', async () => {
    const { cache, second, watcher, shown } = await loadingSecond();
    second.context.expireIn(0);
    await second.answer();

    expect([shown(), watcher.last.stale, cache.has('feed')]).toEqual([['p1', 'p2'], true, false]);
  });

  it('comes only once, though the cache is over its limit', async () => {
    const { cache, second, watcher } = await loadingSecond({
      maxBytes: 1,
      sizeOf: (value) => value.pages.length,
    });
    watcher.stop();
    second.context.expireIn(0);
    await second.answer();

    expect(cache.stats().expirations).toBe(1);
  });
});

describe('while a page is on its way', () => {
  it('a write is kept, and the page is added to it', async () => {
    const { cache, second, shown } = await loadingSecond();
    cache.update('feed', withFirstPage(pageAt(1, 'edited')));
    await second.answer();

    expect(shown()).toEqual(['edited', 'p2']);
  });

  it('a write that changes the next cursor drops the page', async () => {
    const { cache, more, second, shown } = await loadingSecond();
    cache.update('feed', withFirstPage(pageAt(1, 'edited', 9)));
    await second.answer();

    expect([more.status, shown()]).toEqual(['resolved', ['edited']]);
  });

  it('a call for another cursor aborts it, and makes its own request', async () => {
    const { cache, second, answer, shown } = await loadingSecond();
    cache.update('feed', withFirstPage(pageAt(1, 'edited', 9)));
    void loadMore(cache, 'feed');
    await answer();

    expect(second.context.signal.aborted).toBe(true);
    expect(shown()).toEqual(['edited', 'p9']);
  });

  it('an invalidation stands: the value stays stale, and the reload takes in the page', async () => {
    const { cache, second, watcher, answer, shown } = await loadingSecond();
    cache.invalidate('feed');
    await second.answer();
    expect([shown(), watcher.last.stale, cache.has('feed')]).toEqual([['p1', 'p2'], true, false]);
    await answer('new 1');
    await answer('new 2');

    expect([shown(), watcher.last.stale]).toEqual([['new 1', 'new 2'], false]);
  });

  it('an invalidation whose reload lands first has the page fetched again', async () => {
    const { cache, more, second, answer, shown } = await loadingSecond();
    cache.invalidate('feed');
    await answer('new 1');
    await second.answer('old 2');
    expect([more.status, shown()]).toEqual(['pending', ['new 1']]);
    await answer('new 2');

    expect([more.status, shown()]).toEqual(['resolved', ['new 1', 'new 2']]);
  });

  it('a filter that turns out to match the page has it fetched again', async () => {
    const tags = (value) => value.pages.map(({ text }) => text);
    const { cache, second, answer, shown } = await loadingSecond({ tags });
    cache.invalidateAll({ tags: ['old 2'] });
    await second.answer('old 2');
    await answer('new 2');

    expect(shown()).toEqual(['p1', 'new 2']);
  });

  it.each([
    ['a delete', (cache) => cache.delete('feed')],
    ['a clear', (cache) => cache.clear()],
  ])('%s aborts it, and it never joins the pages loaded afterwards', async (_name, remove) => {
    const { cache, more, second, answer, shown } = await loadingSecond();
    remove(cache);
    await answer('new 1');
    expect([more.status, second.context.signal.aborted]).toEqual(['resolved', true]);
    await second.answer('old 2');

    expect(shown()).toEqual(['new 1']);
  });

  it('an eviction is not undone', async () => {
    const { cache, second, watcher } = await loadingSecond();
    watcher.stop();
    cache.shrink({ entries: 0 });
    await second.answer();

    expect(cache.count).toBe(0);
  });

  it('dispose aborts it, and its failure is not reported', async () => {
    const { cache, more, second } = await loadingSecond();
    cache.dispose();
    await second.fail(second.context.signal.reason);

    expect([more.status, cache.stats().loadErrors]).toEqual(['resolved', 0]);
  });

  it('a refresh is neither cancelled by the page nor takes it away again', async () => {
    const { cache, second, answer, shown } = await loadingSecond();
    const refreshed = track(cache.refresh('feed'));
    await second.answer();
    expect(refreshed.status).toBe('pending');
    await answer('new 1');
    await answer('new 2');

    expect(shown()).toEqual(['new 1', 'new 2']);
    expect(refreshed.value).toBe(cache.peek('feed'));
  });

  it('a layer stays on top, and is not stored with the page', async () => {
    const { cache, second, shown } = await loadingSecond();
    const layer = optimistic(cache, 'feed', withFirstPage(pageAt(1, 'hoped')));
    await second.answer();
    expect(shown()).toEqual(['hoped', 'p2']);
    layer.rollback();

    expect(shown()).toEqual(['p1', 'p2']);
  });
});
