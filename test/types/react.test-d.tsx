import { batchLoader, createCache, httpLoader, optimistic, pagedLoader } from 'halflife-cache';
import type { Cache } from 'halflife-cache';
import { CacheInspector } from 'halflife-cache/inspector';
import {
  Hydrate,
  skip,
  useCache,
  useCached,
  useCachedMany,
  useCachedMutation,
  useCachedPages,
  useCachedSuspense,
  useCacheEvents,
} from 'halflife-cache/react';
import { describe, expectTypeOf, it } from 'vitest';
import { api, users, type User } from './users.js';

describe('useCached', () => {
  it('has a status that narrows its value, destructured too', () => {
    const user = useCached(users, 1);
    expectTypeOf(user.value).toEqualTypeOf<User | undefined>();
    if (user.status === 'ready') expectTypeOf(user.value).toEqualTypeOf<User>();
    else expectTypeOf(user.value).toEqualTypeOf<undefined>();

    const { status, value, error } = useCached(users, skip);
    if (status === 'ready') expectTypeOf(value).toEqualTypeOf<User>();
    expectTypeOf(error).toBeUnknown();
  });

  it('infers what select takes and gives, while set still takes the whole value', () => {
    const name = useCached(users, 1, {
      select: (user) => (expectTypeOf(user).toEqualTypeOf<User>(), user.name),
      placeholder: { id: 0, name: '' },
    });
    if (name.status === 'ready') expectTypeOf(name.value).toEqualTypeOf<string>();
    expectTypeOf(name.set).parameter(0).toEqualTypeOf<User | undefined>();
  });

  it('infers through the loader makers', () => {
    const batched = createCache({
      load: batchLoader((ids: number[]) => Promise.all(ids.map((id) => api.user(id)))),
    });
    expectTypeOf(useCached(batched, 1, { select: (user) => user.id }).value).toEqualTypeOf<
      number | undefined
    >();
    const texts = createCache({
      load: httpLoader((path: string) => path, { parse: (response) => response.text() }),
    });
    expectTypeOf(useCached(texts, '/a').value).toEqualTypeOf<string | undefined>();
    const json = createCache({ load: httpLoader((path: string) => path) });
    expectTypeOf(useCached(json, '/a').value).toBeUnknown();
  });

  it('refuses a wrong key, placeholder or select', () => {
    // @ts-expect-error The key is a number.
    useCached(users, '1');
    // @ts-expect-error A missing key is spelt `skip`.
    useCached(users, undefined as number | undefined);
    // @ts-expect-error The placeholder stands for a whole user.
    useCached(users, 1, { placeholder: { id: 0 } });
    // @ts-expect-error A user has no age.
    useCached(users, 1, { select: (user) => user.age });
    // @ts-expect-error The value may not have every field that `select` asks for.
    useCached(users, 1, { select: (user: User & { age: number }) => user.age });
  });
});

describe('the other hooks', () => {
  it('useCachedSuspense always has a value, and cannot skip', () => {
    expectTypeOf(useCachedSuspense(users, 1).value).toEqualTypeOf<User>();
    expectTypeOf(
      useCachedSuspense(users, 1, { select: (user) => user.name }).value,
    ).toEqualTypeOf<string>();
    // @ts-expect-error It has nothing to give for `skip`.
    useCachedSuspense(users, skip);
    // @ts-expect-error The key is a number.
    useCachedSuspense(users, '1');
  });

  it('useCachedMany narrows each entry', () => {
    for (const name of useCachedMany(users, [1, skip], { select: (user) => user.name })) {
      if (name.status === 'ready') expectTypeOf(name.value).toEqualTypeOf<string>();
    }
    // @ts-expect-error Every key is a number.
    useCachedMany(users, [1, '2']);
  });

  it('useCachedPages knows the page and the cursor, and takes only a paged cache', () => {
    const feeds = createCache({
      load: pagedLoader({
        first: 0,
        load: (_topic: string, at) => api.user(at),
        next: (user) => user.id,
      }),
    });
    const feed = useCachedPages(feeds, 'news');
    if (feed.status === 'ready') {
      expectTypeOf(feed.value.pages).toEqualTypeOf<readonly User[]>();
      expectTypeOf(feed.value.cursors).toEqualTypeOf<readonly number[]>();
    }
    // @ts-expect-error The key is a string.
    useCachedPages(feeds, 1);
    // @ts-expect-error Users are not pages.
    useCachedPages(users, 1);
  });

  it('useCachedMutation infers its input and value from the function that it runs', () => {
    const rename = useCachedMutation(api.rename, {
      optimistic: ({ id, name }, scope) =>
        optimistic(scope.of(users), id, (user) => ({ ...user, name })),
      invalidates: (user) => [users, [users, user.id], { tags: [user.name] }],
      onSuccess: (user) => expectTypeOf(user).toEqualTypeOf<User>(),
      onError: (error) => expectTypeOf(error).toBeUnknown(),
    });
    expectTypeOf(rename.mutateAsync({ id: 1, name: '' })).toEqualTypeOf<Promise<User>>();
    if (rename.status === 'success') expectTypeOf(rename.value).toEqualTypeOf<User>();
    // @ts-expect-error The input has a name.
    rename.mutate({ id: 1 });
    useCachedMutation(() => api.user(1)).mutate();
  });

  it('useCache and useCacheEvents keep the types of the cache', () => {
    expectTypeOf(useCache(users)).toEqualTypeOf<Cache<number, User>>();
    useCacheEvents(users, (event) => {
      if (event.type === 'load') expectTypeOf(event.value).toEqualTypeOf<User>();
    });
  });
});

it('the components check their props', () => {
  void (<CacheInspector mode="inline" theme="dark" defaultOpen />);
  // @ts-expect-error There is no such mode.
  void (<CacheInspector mode="floating" />);
  // @ts-expect-error The state is the string from `dehydrate`.
  void (<Hydrate state={{}} />);
});
