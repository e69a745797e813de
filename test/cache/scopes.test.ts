import { createScope, rootScope } from 'halflife-cache';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  countingLoader,
  deferredLoader,
  eventLog,
  record,
  settle,
  testCache,
  track,
  withFakeClock,
} from '../support/cache';

withFakeClock();

function privateScope(options) {
  const scope = createScope(options);
  onTestFinished(() => scope.dispose());
  return scope;
}

describe('scope.of', () => {
  it('makes one empty instance with the same options, on first use', () => {
    const users = testCache({ name: 'users', maxEntries: 7, hash: String });
    users.set('a', 'root');
    const scope = privateScope();
    expect([scope.caches(), scope.find('users')]).toEqual([[], undefined]);
    const own = scope.of(users);
    expect([own === users, own === scope.of(users), own.count]).toEqual([false, true, 0]);
    expect(own.options).toEqual(users.options);
    expect(rootScope.caches()).not.toContain(own);
  });

  it('gives the cache itself when it is global or the scope is the root', () => {
    const [shared, local] = [testCache({ global: true }), testCache()];
    expect(privateScope().of(shared)).toBe(shared);
    expect(rootScope.of(local)).toBe(local);
  });

  it('maps an instance from any scope to this scope’s own', () => {
    const cache = testCache();
    const [one, other] = [privateScope(), privateScope()];
    expect(one.of(one.of(cache))).toBe(one.of(cache));
    expect(other.of(one.of(cache))).toBe(other.of(cache));
  });

  it('takes the options as they stand, and then configures apart', () => {
    const cache = testCache({ maxEntries: 1 });
    cache.configure({ maxEntries: 2 });
    const own = privateScope().of(cache);
    expect(own.options.maxEntries).toBe(2);
    own.configure({ maxEntries: 3 });
    expect(cache.options.maxEntries).toBe(2);
  });

  it('gives an instance the same defaults to go back to', () => {
    const own = privateScope().of(testCache({ load: () => 1, maxEntries: 5 }));
    own.configure({ maxEntries: undefined });
    expect(own.options.maxEntries).toBe(1000);
  });

  it('makes a new instance after the old one is disposed of', () => {
    const [cache, scope] = [testCache(), privateScope()];
    scope.of(cache).dispose();
    expect(scope.caches()).toEqual([]);
    expect(scope.of(cache).set('a', 1)).toBe(true);
  });

  it('keeps the loads of two people apart, each with their own context', async () => {
    const cache = testCache({ load: async (key, { scope }) => `${key} of ${scope.context}` });
    const loads = ['one', 'two'].map((context) =>
      privateScope({ context }).of(cache).getOrLoad('cart'),
    );
    expect(await Promise.all(loads)).toEqual(['cart of one', 'cart of two']);
    expect(cache.count).toBe(0);
  });

  it('never shows a global cache’s loader a private context', async () => {
    const cache = testCache({ load: (_key, { scope }) => scope === rootScope, global: true });
    expect(await privateScope({ context: 'secret' }).of(cache).getOrLoad('a')).toBe(true);
  });

  it('refuses what is not a cache, as createScope does a misspelt option', () => {
    expect(() => privateScope().of({})).toThrow(TypeError);
    expect(() => createScope({ contxt: 1 })).toThrow('contxt');
  });
});

describe.each([
  ['the root scope', () => rootScope],
  ['a private scope', privateScope],
])('%s', (_kind, makeScope) => {
  function setup() {
    const scope = makeScope();
    return { scope, add: (options) => scope.of(testCache(options)) };
  }

  it('lists its caches, and finds the newest of a name', () => {
    const { scope, add } = setup();
    const caches = [add({ name: 'users' }), add({ name: 'users' }), add({ name: 'posts' })];
    expect(scope.caches().map((cache) => caches.indexOf(cache))).toEqual([0, 1, 2]);
    expect(scope.find('users')).toBe(caches[1]);
    caches[1].dispose();
    caches[2].configure({ name: 'articles' });
    expect(scope.find('users')).toBe(caches[0]);
    expect([scope.find('posts'), scope.find('articles') === caches[2]]).toEqual([undefined, true]);
  });

  it('invalidates by filter or wholly, skipping caches with no loader', () => {
    const { scope, add } = setup();
    const [loaded, state] = [add({ load: countingLoader().load }), add()];
    for (const cache of [loaded, state]) {
      cache.set('tagged', 1, { tags: ['tag'] });
      cache.set('plain', 1);
    }
    scope.invalidateAll({ tags: ['tag'] });
    expect(loaded.keys()).toEqual(['plain']);
    scope.invalidateAll();
    expect([loaded.keys(), state.count]).toEqual([[], 2]);
    expect(() => scope.invalidateAll('tag')).toThrow(TypeError);
  });

  it('clears every cache, and nothing begun before brings old data back', async () => {
    const { scope, add } = setup();
    const { load, calls } = deferredLoader();
    const [loaded, state] = [add({ load }), add()];
    state.set('draft', 'secret');
    const seen = record(loaded.watchValue('me'));
    loaded.prefetch('inbox');
    scope.clear();
    await calls[0].resolve('secret');
    await calls[1].resolve('secret');
    await calls[2].resolve('guest');
    expect([seen.values, loaded.values(), state.count]).toEqual([['guest'], ['guest'], 0]);
  });

  it.each(['clear', 'invalidateAll'])(
    'finishes %s in every cache before any loader or subscriber runs',
    async (method) => {
      const { scope, add } = setup();
      const greetings = add({ load: async () => `Hello, ${await names.getOrLoad('me')}` });
      const names = add({ load: async () => 'guest' });
      names.set('me', 'member');
      const views = [];
      greetings.watch('me').subscribe(() => views.push(names.peek('me')));
      await settle();
      views.length = 0;
      scope[method]();
      await settle();
      expect(greetings.get('me')).toBe('Hello, guest');
      expect(views).not.toContain('member');
    },
  );

  it('loads failed watched keys again on resetErrors, and no others', async () => {
    const { scope, add } = setup();
    const { load, calls } = deferredLoader();
    const cache = add({ load, retry: 0 });
    const [failed] = [record(cache.watch('failed')), record(cache.watch('sound'))];
    await calls[0].reject('down');
    await calls[1].resolve('value');
    scope.resetErrors();
    expect(failed.last).toMatchObject({ status: 'loading', error: undefined });
    expect(calls.slice(2).map(({ key }) => key)).toEqual(['failed']);
  });

  it('passes on each event with its cache, for caches made later too', () => {
    const { scope, add } = setup();
    const early = add();
    const events = record(scope.events$);
    const late = add();
    early.set('a', 1);
    early.dispose();
    late.clear();
    expect(events.values).toMatchObject([{ type: 'set', key: 'a' }, { type: 'clear' }]);
    expect(events.values.map(({ cache }) => [early, late].indexOf(cache))).toEqual([0, 1]);
    expect(events.completed).toBe(false);
  });
});

describe('a private scope', () => {
  it('neither touches nor hears the root, and the root neither touches nor hears it', () => {
    const [scope, cache, shared] = [privateScope(), testCache(), testCache({ global: true })];
    const [rootEvents, ownEvents] = [eventLog(rootScope), eventLog(scope)];
    cache.set('root', 1);
    scope.of(shared).set('shared', 1);
    scope.of(cache).set('own', 1);
    expect([rootEvents, ownEvents]).toEqual([['set root', 'set shared'], ['set own']]);
    scope.clear();
    expect([cache.count, shared.count]).toEqual([1, 1]);
    scope.of(cache).set('own', 1);
    rootScope.clear();
    expect(scope.of(cache).count).toBe(1);
  });

  it('makes no instance once it is disposed of', () => {
    const scope = privateScope();
    scope.dispose();
    expect(() => scope.of(testCache())).toThrow('disposed');
  });

  it('disposes of its own instances and nothing else', async () => {
    const { load, calls } = deferredLoader({ abortable: true });
    const [scope, cache, shared] = [
      privateScope(),
      testCache({ load }),
      testCache({ global: true }),
    ];
    scope.of(cache).set('timed', 'value');
    const caller = track(scope.of(cache).getOrLoad('a'));
    const streams = [
      scope.events$,
      scope.of(cache).events$,
      cache.events$,
      scope.of(shared).events$,
    ];
    const recordings = streams.map(record);
    scope.dispose();
    await settle();
    expect(recordings.map(({ completed }) => completed)).toEqual([true, true, false, false]);
    expect([caller.status, calls[0].context.signal.aborted]).toEqual(['rejected', true]);
    expect([scope.caches(), vi.getTimerCount()]).toEqual([[], 0]);
  });
});
