import AsyncStorage from '@react-native-async-storage/async-storage';
import { createCache, httpLoader, rootScope } from 'halflife-cache';
import { clearStorage, persist } from 'halflife-cache/persist';
import { useCached } from 'halflife-cache/react';
import { createElement } from 'react';
import { create } from 'react-test-renderer';
import { users } from './caches';
import { saving, storage } from './native';

const { advance, emit, requests } = device;
const never = () => new Promise(() => {});
const nameOfError = (promise) => promise.then(String, (error) => error?.name);

/** Lets the device answer, and gives the promise's result. */
async function answered(promise) {
  promise.catch(() => {});
  await advance(100);
  return Promise.race([promise, 'still pending']);
}

/** Each gives what it saw, for the test outside to judge. */
export const checks = {
  async oneRootScope() {
    return require('halflife-cache').rootScope === rootScope;
  },

  async dispose() {
    const cache = createCache({ load: never });
    const result = nameOfError(cache.getOrLoad(1));
    cache.dispose();
    return answered(result);
  },

  async abort() {
    const cache = createCache({ load: never });
    const controller = new AbortController();
    const during = nameOfError(cache.getOrLoad(1, { signal: controller.signal }));
    controller.abort();
    const before = nameOfError(cache.getOrLoad(2, { signal: controller.signal }));
    return answered(Promise.all([during, before]));
  },

  async timeout() {
    const result = nameOfError(createCache({ load: never, timeout: 50 }).getOrLoad(1));
    return answered(result);
  },

  async http() {
    const signed = 'https://files.test/a?signature=1';
    const cache = createCache({
      load: httpLoader((kind) => {
        if (kind === 'Request') return new Request(signed, { headers: { authorization: 'Ada' } });
        return kind === 'URL' ? new URL(signed) : signed;
      }),
    });
    const names = [];
    for (const kind of ['string', 'URL', 'Request']) {
      names.push((await answered(cache.getOrLoad(kind))).name);
    }
    const urls = requests.map(({ url }) => url);
    return { names, urls, authorization: requests[2].headers.authorization };
  },

  async keys() {
    const cache = createCache({ name: 'keys' });
    const saving = persist(cache, { storage });
    const params = new URLSearchParams('a=1');
    cache.set(['search', params], 'one');
    cache.set(new URL('https://files.test/a?b'), 'file');
    params.set('a', '2');
    const copy = String(cache.keys({ prefix: ['search'] })[0][1]);
    await answered(saving.flush());
    cache.dispose();

    const next = createCache({ name: 'keys' });
    await answered(persist(next, { storage }).ready);
    return {
      copy,
      equal: next.get(['search', new URLSearchParams('a=1')]),
      other: next.has(['search', params]),
      url: next.get(new URL('https://files.test/a?b')),
    };
  },

  async recipe() {
    const Name = () => useCached(users, 1).value?.name ?? null;
    const screen = create(createElement(Name));
    const seen = {};
    const step = async (name, milliseconds) => {
      await advance(milliseconds);
      seen[name] = screen.toJSON();
    };
    await step('first', 1000);

    users.set(2, { name: 'Ada' });
    emit('appStateDidChange', { app_state: 'background' });
    await advance(0);
    seen.isSaved = [...device.stored.values()].some((text) => text.includes('Ada'));
    await step('background', 3_600_000);
    emit('appStateDidChange', { app_state: 'active' });
    await step('active', 1000);

    const network = (isConnected) =>
      emit('netInfo.networkStatusDidChange', { isConnected, isInternetReachable: isConnected });
    network(false);
    device.status = 503;
    await advance(3_600_000);
    seen.isPaused = users.entry(1).paused;
    device.status = 200;
    network(true);
    await advance(1000);
    seen.online = screen.toJSON() === `answer ${requests.length}`;

    screen.unmount();
    await answered(saving.flush());
    rootScope.clear();
    await answered(clearStorage());
    const left = await AsyncStorage.multiGet(await AsyncStorage.getAllKeys());
    return { ...seen, isErased: !left.some(([, text]) => text.includes('answer')) };
  },
};
