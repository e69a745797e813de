import { createCache, pagedLoader, rootScope } from 'halflife-cache';
import {
  useCached,
  useCachedMany,
  useCachedPages,
  useCachedSuspense,
  useLoadCount,
} from 'halflife-cache/react';
import { expectTypeOf, it } from 'vitest';
import { api, users, type User } from './users.js';

const me = createCache({ load: (_key: void) => api.user(1) });

it('a void key may be left out, and no other', () => {
  expectTypeOf(useCached(me).value).toEqualTypeOf<User | undefined>();
  expectTypeOf(useCachedSuspense(me).value).toEqualTypeOf<User>();
  expectTypeOf(useCached(createCache({ load: () => 1 })).value).toEqualTypeOf<number | undefined>();
  // @ts-expect-error The key is a number.
  useCached(users);
  // @ts-expect-error The key is a number.
  useCachedSuspense(users);
  // @ts-expect-error Options come after a key.
  useCached(me, { keepPrevious: true });
});

it('the hooks still take explicit types, and can be wrapped', () => {
  expectTypeOf(useCached<number, User>(users, 1).value).toEqualTypeOf<User | undefined>();
  expectTypeOf<Parameters<typeof useCached<number, User>>[0]>().toEqualTypeOf<typeof users>();
  expectTypeOf<ReturnType<typeof useCachedSuspense<number, User>>['value']>().toEqualTypeOf<User>();
});

it('refreshEvery gets the value before select, and throwOnError the error', () => {
  const name = useCached(users, 1, {
    select: (user) => user.name,
    refreshEvery: (user) => (expectTypeOf(user).toEqualTypeOf<User>(), user.id > 0 && 1000),
    throwOnError: (error) => (expectTypeOf(error).toBeUnknown(), true),
  });
  expectTypeOf(name.value).toEqualTypeOf<string | undefined>();
  useCachedMany(users, [1], { refreshEvery: false, throwOnError: true });
  useCachedSuspense(users, 1, { refreshEvery: (user) => user.id });
  // @ts-expect-error It takes milliseconds.
  useCached(users, 1, { refreshEvery: true });
});

it('useCachedPages takes the options of useCached', () => {
  const feeds = createCache({
    load: pagedLoader({ first: 0, load: (_topic: string, at) => api.user(at), next: () => null }),
  });
  const feed = useCachedPages(feeds, 'news', { select: ({ pages }) => pages, keepPrevious: true });
  expectTypeOf(feed.value).toEqualTypeOf<readonly User[] | undefined>();
  expectTypeOf(feed.pageError).toBeUnknown();
});

it('useLoadCount takes any cache, or none', () => {
  expectTypeOf([useLoadCount(), useLoadCount(users)]).toEqualTypeOf<number[]>();
});

it("a scope's clear is still a click handler", () => {
  void (<button onClick={rootScope.clear} />);
});
