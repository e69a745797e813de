import {
  createCache,
  createScope,
  expiry,
  httpLoader,
  increment,
  optimistic,
  pagedLoader,
  type Entry,
} from 'halflife-cache';
import { indexedDb, persist } from 'halflife-cache/persist';
import {
  useCached,
  useCachedMutation,
  useCachedPages,
  useCachedSuspense,
} from 'halflife-cache/react';
import { share } from 'halflife-cache/share';
import type { Observable } from 'rxjs';

export const users = createCache({
  load: async (id: number) => ({ id, name: 'Ada' }),
  expiry: expiry.touched(60_000),
});

export const feeds = createCache({
  load: pagedLoader({
    first: 0,
    load: (topic: string, cursor: number) => ({ topic, next: cursor + 1 }),
    next: (page) => page.next,
  }),
});

export const entries$: Observable<Entry<{ name: string }>> = users.watch(7);

// @ts-expect-error The key is inferred to be a number.
users.get('7');

// @ts-expect-error The cache alone decides the type of the key.
increment(createCache<'visits', number>(), 'views');

export function Name() {
  const user = useCached(users, 7, { select: ({ name }) => name });
  // @ts-expect-error There may be no value until the status is checked.
  user.value.trim();
  return <b>{user.status === 'ready' && user.value.trim()}</b>;
}

export const scope = createScope();
export const scoped = scope.of(users);
export const { events$, evictions$, options } = users;
export const layer = optimistic(users, 7, (user) => user);
export const loader = httpLoader<number, string>((id) => `/api/${id}`);
export const saved = persist(users, { storage: indexedDb() });
export const shared = share(users);
export const useUser = (id: number) => useCached(users, id);
export const useReadyUser = (id: number) => useCachedSuspense(users, id);
export const useFeed = (topic: string) => useCachedPages(feeds, topic);
export const useRename = () => useCachedMutation(async (name: string) => name);
