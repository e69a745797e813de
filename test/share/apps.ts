import { onTestFinished, vi } from 'vitest';
import { memoryArea } from '../persist/areas.js';
import { advance, SECOND } from '../support/cache.js';
import { fakeOrigin, finish } from './origin.js';

/** An origin whose tabs each have a library of their own, and so a root scope and a known mark. */
export function originOfApps({ hasLocalStorage = true } = {}) {
  const origin = fakeOrigin();
  const items = new Map<string, string>();
  const local = memoryArea();
  vi.stubGlobal('localStorage', hasLocalStorage ? local : undefined);

  async function open() {
    vi.resetModules();
    const client = origin.enter();
    const library = {
      ...(await import('halflife-cache')),
      ...(await import('halflife-cache/persist')),
      ...(await import('halflife-cache/share')),
      ...(await import('halflife-cache/ssr')),
    };
    const storage = library.webStorage(memoryArea(items));
    onTestFinished(() => library.rootScope.caches().forEach((cache) => cache.dispose()));
    const app = {
      ...library,
      storage,
      fire: (type: string) => client.window.dispatchEvent(new Event(type)),
      /** Makes a cache, as code that is imported only now does. */
      async use({ persists = true, shares = true, version = 1, ...options } = {}) {
        origin.enter(client);
        const cache = library.createCache({ name: 'notes', ...options });
        const saving = persists ? library.persist(cache, { storage, version }) : undefined;
        const sharing = shares ? library.share(cache) : undefined;
        await finish(Promise.all([saving?.ready, sharing?.ready]));
        return { cache, flush: saving?.flush };
      },
      signOutAsReleased: () => (library.rootScope.clear(), library.clearStorage(storage)),
      /** It hears nothing until the returned function is called. */
      pause() {
        client.backlog = [];
        return async () => {
          const tasks = client.backlog!;
          client.backlog = undefined;
          for (const task of tasks) task();
          await advance(SECOND);
        };
      },
    };
    return app;
  }

  /** What a new tab restores. */
  async function found(options = {}) {
    const { cache, flush } = await (await open()).use({ ...options, shares: false });
    await flush();
    const entries = Object.fromEntries(cache.entries());
    cache.dispose();
    return entries;
  }

  return { open, found, local, diskText: () => [...items].join() };
}
