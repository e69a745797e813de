import { append, createCache, createScope, expiry, increment, push, storeIn } from 'halflife-cache';
import type { Cache, Entry } from 'halflife-cache';
import { interval, of, type Observable } from 'rxjs';
import { describe, expectTypeOf, it } from 'vitest';
import { api, users, type User } from './users.js';

describe('createCache', () => {
  it('infers the key and the value from a promise, a plain value or an Observable', () => {
    expectTypeOf(users).toEqualTypeOf<Cache<number, User>>();
    expectTypeOf(createCache({ load: (word: string) => word.length })).toEqualTypeOf<
      Cache<string, number>
    >();
    expectTypeOf(createCache({ load: (key: { ms: number }) => interval(key.ms) })).toEqualTypeOf<
      Cache<{ ms: number }, number>
    >();
  });

  it('gives those types to the other options', () => {
    createCache({
      load: (id: number, { signal }) => api.user(id, signal),
      tags: (user, id) => (
        expectTypeOf([id, user] as const).toEqualTypeOf<readonly [number, User]>(),
        []
      ),
      sizeOf: (user) => (expectTypeOf(user).toEqualTypeOf<User>(), 1),
      expiry: { onCreate: (user) => (expectTypeOf(user).toEqualTypeOf<User>(), 1) },
      delegate: { mayRefresh: ({ value }) => void expectTypeOf(value).toEqualTypeOf<User>() },
    });
  });

  it('keeps them beside a built-in policy', () => {
    const idle = createCache({ load: (id: number) => api.user(id), expiry: expiry.touched(1000) });
    expectTypeOf(idle).toEqualTypeOf<Cache<number, User>>();
    const timed = createCache({
      load: api.rename,
      expiry: expiry.created((user: User) => user.id),
    });
    expectTypeOf(timed.values()).toEqualTypeOf<User[]>();
    const eternal = createCache({ load: (id: number) => api.user(id), expiry: expiry.eternal() });
    expectTypeOf(eternal).toEqualTypeOf<Cache<number, User>>();
  });

  it('makes a cache of one thing from a loader with no key', () => {
    const me = createCache({ load: (_: void) => api.user(0) });
    expectTypeOf(me.get()).toEqualTypeOf<User | undefined>();
  });

  it('refuses a misspelt option', () => {
    // @ts-expect-error It is `maxEntries`.
    createCache({ maxEntrys: 1 });
  });
});

describe('a cache', () => {
  it('reads its value type', () => {
    expectTypeOf(users.get(1)).toEqualTypeOf<User | undefined>();
    expectTypeOf(users.getOrThrow(1)).toEqualTypeOf<User>();
    expectTypeOf(users.getOrLoad(1)).toEqualTypeOf<Promise<User>>();
    expectTypeOf(users.entries()).toEqualTypeOf<[number, User][]>();
    expectTypeOf(users.watch(1)).toEqualTypeOf<Observable<Entry<User>>>();
    expectTypeOf(users.watchValue(1)).toEqualTypeOf<Observable<User>>();
    expectTypeOf(createScope().of(users)).toEqualTypeOf<Cache<number, User>>();
  });

  it('refuses a wrong key or value', () => {
    // @ts-expect-error The key is a number.
    users.get('1');
    // @ts-expect-error The key is a number.
    users.watch([1]);
    // @ts-expect-error The key is a number.
    users.invalidate(undefined);
    // @ts-expect-error A user has a name.
    users.set(1, { id: 1 });
    // @ts-expect-error The result must be a user.
    users.update(1, (user) => user?.name);
  });

  it('checks each part of an array key', () => {
    const posts = createCache({ load: ([, page]: [topic: string, page: number]) => page });
    posts.get(['news', 1]);
    // @ts-expect-error The parts are the wrong way round.
    posts.get([1, 'news']);
  });

  it('has entries whose status narrows their value', () => {
    const entry = users.entry(1);
    expectTypeOf(entry.value).toEqualTypeOf<User | undefined>();
    if (entry.status === 'ready') expectTypeOf(entry.value).toEqualTypeOf<User>();
    else expectTypeOf(entry.value).toEqualTypeOf<undefined>();
  });

  it('has events whose type narrows the rest', () => {
    users.events$.subscribe((event) => {
      if (event.type === 'evict') expectTypeOf(event.reason).toEqualTypeOf<'entries' | 'bytes'>();
      if (event.type === 'set') expectTypeOf(event.previous).toEqualTypeOf<User | undefined>();
      // @ts-expect-error A `clear` has no key.
      void event.key;
    });
  });
});

describe('the functions that take a cache', () => {
  const counts = createCache<string, number>();

  it('fit only a cache of their kind of value', () => {
    expectTypeOf(increment(counts, 'a')).toEqualTypeOf<number>();
    expectTypeOf(push(createCache<string, Date[]>(), 'a', new Date())).toEqualTypeOf<Date[]>();
    // @ts-expect-error Users are not numbers.
    increment(users, 1);
    // @ts-expect-error Counts are not strings.
    append(counts, 'a', 'b');
  });

  it('do not widen the key to fit a wrong one', () => {
    const sides = createCache<'left' | 'right', number>();
    // @ts-expect-error There is no such side.
    increment(sides, 'up');
    // @ts-expect-error There is no such side.
    of(1).pipe(storeIn(sides, () => 'up'));
  });
});

describe('where nothing is known, the type is unknown and not any', () => {
  it('in a cache with no loader, and in the caches of a scope', () => {
    expectTypeOf(createCache().get('a')).toBeUnknown();
    expectTypeOf(createScope().find('users')!.get('a')).toBeUnknown();
    expectTypeOf(createScope().caches()[0]!.keys()).items.toBeUnknown();
  });

  it('in errors', () => {
    expectTypeOf(users.entry(1).error).toBeUnknown();
    users.events$.subscribe(
      (event) => event.type === 'error' && expectTypeOf(event.error).toBeUnknown(),
    );
    createCache({ retry: (_failures, error) => expectTypeOf(error).toBeUnknown() });
  });

  it("in a loader's context", () => {
    createCache({
      load: (id: number, { previous, scope }) => {
        expectTypeOf(previous).toBeUnknown();
        expectTypeOf(scope.context).toBeUnknown();
        return id;
      },
    });
  });
});
