import { createCache, type Cache } from 'halflife-cache';
import { floor, halflife, tanstack } from './contenders.js';
import { lifetime, makeItems, neverLoad, type Item } from './fixtures.js';
import { createQueryClient } from './peers.js';
import { shuffled } from './random.js';
import { check, type Trial, type Trials } from './trial.js';

type PostKey = [kind: string, author: number, post: number];

interface GroupedStore {
  set(key: PostKey, item: Item): unknown;
  /** Marks one author's posts out of date before it returns. */
  invalidate(author: number): unknown;
  /** Whether the value is still held, but marked. */
  isStale(key: PostKey): boolean;
}

const posts = makeItems(10);

/** Invalidates the ten posts of `batch` authors, other authors each time, and all of them fresh. */
function invalidateGroups(store: GroupedStore, count: number, batch: number): Trial {
  const authors = shuffled(count / posts.length);
  const write = (author: number): void =>
    posts.forEach((post) => store.set(['posts', author, post.id], post));
  const stalePosts = (author: number): number =>
    posts.filter((post) => store.isStale(['posts', author, post.id])).length;
  for (let author = 0; author < authors.length; author++) write(author);

  let start = 0;
  let chosen: number[] = [];
  return {
    operations: batch,
    expected: batch,
    prepare() {
      chosen.forEach(write);
      chosen = authors.slice(start, start + batch);
      start = (start + batch) % authors.length;
    },
    run() {
      for (const author of chosen) store.invalidate(author);
      return chosen.length;
    },
    verify() {
      for (const author of chosen) check('the stale posts', stalePosts(author), posts.length);
      check("another author's stale posts", stalePosts(authors[start]!), 0);
    },
  };
}

/** Enough quick calls for the clock to measure. One of TanStack's scans is long enough alone. */
const quickBatch = 100;

function invalidateCache(
  count: number,
  tags: ((item: Item, key: PostKey) => string[]) | undefined,
  invalidate: (cache: Cache<PostKey, Item>, author: number) => unknown,
): Trial {
  // With a loader the cache keeps an invalidated value to show, as TanStack does.
  const cache = createCache<PostKey, Item>({ load: neverLoad, maxEntries: count, lifetime, tags });
  const store: GroupedStore = {
    set: (key, item) => cache.set(key, item),
    invalidate: (author) => invalidate(cache, author),
    isStale: (key) => cache.entry(key).stale,
  };
  return invalidateGroups(store, count, quickBatch);
}

/** Invalidating ten keys by prefix. */
export const invalidateByPrefix: Trials = {
  [halflife]: (count) =>
    invalidateCache(count, undefined, (cache, author) =>
      cache.invalidateAll({ prefix: ['posts', author] }),
    ),
  [tanstack](count) {
    const client = createQueryClient();
    const store: GroupedStore = {
      set: (key, item) => client.setQueryData(key, item),
      // Nothing is observed, so `refetchType: 'none'` saves it a second scan.
      invalidate: (author) =>
        client.invalidateQueries({ queryKey: ['posts', author], refetchType: 'none' }),
      isStale: (key) => client.getQueryState(key)!.isInvalidated,
    };
    return invalidateGroups(store, count, 1);
  },
  [floor](count) {
    const authors = new Map<number, Map<number, { item: Item; stale: boolean }>>();
    const store: GroupedStore = {
      set([, author, post], item) {
        if (!authors.has(author)) authors.set(author, new Map());
        authors.get(author)!.set(post, { item, stale: false });
      },
      invalidate: (author) => authors.get(author)!.forEach((slot) => (slot.stale = true)),
      isStale: ([, author, post]) => authors.get(author)!.get(post)!.stale,
    };
    return invalidateGroups(store, count, quickBatch);
  },
};

/** Invalidating ten keys by tag. */
export const invalidateByTag: Trials = {
  [halflife]: (count) =>
    invalidateCache(
      count,
      (_item, key) => [`author:${key[1]}`],
      (cache, author) => cache.invalidateAll({ tags: [`author:${author}`] }),
    ),
  [floor]: invalidateByPrefix[floor]!,
};
