import { createCache, createScope, optimistic, rootScope } from 'halflife-cache';
import { persist, webStorage } from 'halflife-cache/persist';
import { dehydrate } from 'halflife-cache/ssr';
import { createApp, h, reactive, readonly, ref } from 'vue';
import { users } from './caches';
import { useCached } from './use-cached';

const state = reactive({ id: 1, users });
const app = createApp({
  setup() {
    const user = useCached(state.users, () => state.id);
    return () => h('b', user.value.value?.name);
  },
});
app.mount('#root');

const WRAPPERS = {
  ref: (thing) => ref(thing).value,
  reactive: (thing) => reactive({ thing }).thing,
  readonly,
};

/** Uses a cache, and what goes with one, only as Vue hands them back. */
async function useWrapped(name) {
  const wrap = WRAPPERS[name];
  const plain = createCache({ name, load: async (key) => ({ key }), lifetime: 60_000 });
  const cache = wrap(plain);
  const events = [];
  cache.events$.subscribe(({ type }) => events.push(type));

  const value = { key: 'set' };
  cache.set(wrap(['a', { b: 1 }]), value);
  const keepsIdentity = cache.get(['a', { b: 1 }]) === value && plain.values()[0] === value;
  const loaded = await cache.getOrLoad('b');
  wrap(optimistic(cache, 'b', () => ({ key: 'changed' }))).commit();

  const scope = wrap(createScope());
  scope.of(cache).set('c', value);
  const isScoped = scope.of(plain).has('c') && dehydrate(scope).includes('set');
  const isSaved = await wrap(persist(cache, { storage: webStorage(localStorage) })).flush();
  const changed = cache.get('b');
  wrap(rootScope).clear();
  return { keepsIdentity, loaded, changed, isScoped, isSaved, count: cache.count, events };
}

Object.assign(globalThis, {
  users,
  useWrapped,
  show: (id) => (state.id = id),
  unmount: () => app.unmount(),
});
