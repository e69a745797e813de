import { batchLoader, createCache, httpLoader, pagedLoader } from 'halflife-cache';
import { loadEarlier, loadMore, optimistic, type Cache, type Pages } from 'halflife-cache';
import { expectTypeOf, it } from 'vitest';

interface User {
  id: number;
  name: string;
}
interface Feed {
  items: User[];
  next: string | null;
}
declare const api: {
  users(ids: number[], signal: AbortSignal): Promise<(User | Error)[]>;
  feed(topic: string, cursor: string | null): Promise<Feed>;
};
declare const users: Cache<number, User>;

it('batchLoader infers the key, and the value without its errors', () => {
  const batched = createCache({
    load: batchLoader((ids: number[], { signal }) => api.users(ids, signal)),
    sizeOf: (user) => user.name.length,
  });
  expectTypeOf(batched).toEqualTypeOf<Cache<number, User>>();

  const lengths = createCache({
    load: batchLoader((words: string[]) =>
      words.map((word) => word.length || new TypeError('empty')),
    ),
  });
  expectTypeOf(lengths).toEqualTypeOf<Cache<string, number>>();
});

it('httpLoader infers the key, and the value from parse or from the cache', () => {
  const json = createCache({ load: httpLoader((id: number) => `/users/${id}`) });
  expectTypeOf(json).toEqualTypeOf<Cache<number, unknown>>();

  const declared = createCache<number, User>({
    load: httpLoader((id) => `/users/${id.toFixed()}`),
  });
  expectTypeOf(declared).toEqualTypeOf<Cache<number, User>>();

  const text = createCache({
    load: httpLoader((id: number) => `/users/${id}`, { parse: (response) => response.text() }),
    tags: (value) => [value.trim()],
  });
  expectTypeOf(text).toEqualTypeOf<Cache<number, string>>();
});

it('pagedLoader infers the key, the page and the cursor', () => {
  const feeds = createCache({
    load: pagedLoader({
      first: null,
      load: (topic: string, cursor: string | null) => api.feed(topic, cursor),
      next: (page) => page.next,
    }),
    tags: ({ pages }) => pages.flatMap(({ items }) => items.map((user) => user.name)),
  });
  expectTypeOf(feeds).toEqualTypeOf<Cache<string, Pages<Feed, string | null>>>();

  const numbered = createCache({
    load: pagedLoader({
      first: 0,
      load: async (topic: string, offset, { signal }) => ({ topic, offset, late: signal.aborted }),
      next: (page) => page.offset + 10,
      previous: (page) => (page.offset ? page.offset - 10 : undefined),
    }),
  });
  expectTypeOf(numbered).toEqualTypeOf<
    Cache<string, Pages<{ topic: string; offset: number; late: boolean }, number>>
  >();

  void loadMore(feeds, 'news');
  void loadEarlier(numbered, 'news');
  // @ts-expect-error The key is a string.
  void loadMore(feeds, 1);
  // @ts-expect-error The values are not pages.
  void loadMore(users, 1);
  // @ts-expect-error `next` must give a cursor.
  pagedLoader({ first: 0, load: (key: string, at: number) => key + at, next: (page) => page });
});

it('optimistic takes the types of its cache', () => {
  optimistic(users, 1, (user) => ({ ...user, name: user.name.trim() })).commit({ id: 1, name: '' });
  // @ts-expect-error The change must give a user.
  optimistic(users, 1, (user) => user.name);
});
