import { loadMore, pagedLoader } from 'halflife-cache';
import { deferred, record, settle, testCache } from './cache.js';

/** A page of a feed whose cursors are whole numbers from 1. */
export const pageAt = (cursor: number, text = `p${cursor}`, next: number | null = cursor + 1) => ({
  text,
  next,
  previous: cursor > 1 ? cursor - 1 : null,
});

/** A paged cache with one key, `feed`, whose page requests the test answers. */
export function pagedFeed({ paging = {}, ...options } = {}) {
  const requests = [];
  const cache = testCache({
    name: 'feeds',
    load: pagedLoader({
      first: 1,
      load(_key, cursor, context) {
        const { promise, resolve, reject } = deferred();
        requests.push({
          cursor,
          context,
          answer: (text, next) => (resolve(pageAt(cursor, text, next)), settle()),
          fail: (error) => (reject(error), settle()),
        });
        return promise;
      },
      next: (page) => page.next,
      previous: (page) => page.previous,
      ...paging,
    }),
    ...options,
  });
  const answer = (text?: string, next?: number | null) => requests.at(-1).answer(text, next);
  return {
    cache,
    requests,
    /** Answers the latest request. */
    answer,
    /** The cursors asked for so far. */
    cursors: () => requests.map(({ cursor }) => cursor),
    /** The texts of the pages on screen. */
    shown: () => cache.entry('feed').value?.pages.map(({ text }) => text),
    /** Watches the key and loads so many pages, whose requests are then forgotten. */
    async open(count = 1) {
      const watcher = record(cache.watch('feed'));
      await answer();
      for (let held = 1; held < count; held++) {
        void loadMore(cache, 'feed');
        await answer();
      }
      requests.length = 0;
      return watcher;
    },
  };
}
