import { createCache, createScope, type CacheOptions } from 'halflife-cache';
import { persist, type PersistOptions } from 'halflife-cache/persist';
import { onTestFinished, vi } from 'vitest';
import { settle } from '../support/cache.js';

/** An adapter over a `Map`, whose calls the test can count, hold up or break. */
export function memoryStorage(items = new Map<string, string>()) {
  let hold: Promise<void> | undefined;
  const storage = {
    items,
    writes: [] as { records: string[]; removals: string[] }[],
    /** Throws for the calls that are to fail. */
    check: (_method: string, _record?: string) => {},
    /** Calls wait until the returned function is called. */
    pause() {
      let resume!: () => void;
      hold = new Promise((resolve) => (resume = resolve));
      return async () => {
        hold = undefined;
        resume();
        await settle();
      };
    },
    async read(prefix: string) {
      storage.check('read');
      const found = [...items].filter(([id]) => id.startsWith(prefix));
      await hold;
      return found;
    },
    async write(records: [string, string][], removals: string[]) {
      await hold;
      storage.check('write');
      storage.writes.push({ records: records.map(([id]) => id), removals });
      for (const id of removals) items.delete(id);
      for (const [id, record] of records) {
        storage.check('put', record);
        items.set(id, record);
      }
    },
    async clear(prefix: string) {
      await hold;
      storage.check('clear');
      for (const id of items.keys()) if (id.startsWith(prefix)) items.delete(id);
    },
    /** The number of records. */
    get count() {
      return [...items.keys()].filter((id) => id !== 'halflife:erased').length;
    },
  };
  return storage;
}

/** A cache in a scope of its own, as in a page of its own, with the `error` events that it gives. */
export function pageCache(options: CacheOptions<unknown, unknown> = {}) {
  const scope = createScope();
  const template = createCache({ name: 'notes', ...options });
  const cache = scope.of(template);
  const errors: { key?: unknown; error: Error; source: string }[] = [];
  cache.events$.subscribe((event) => event.type === 'error' && errors.push(event as never));
  onTestFinished(() => (scope.dispose(), template.dispose()));
  return { cache, errors, scope };
}

/** A page that has just begun to restore. */
export function startPage(storage, options = {}, persistOptions: PersistOptions = {}) {
  const page = pageCache(options);
  return { ...page, ...persist(page.cache, { storage, ...persistOptions }) };
}

/** A page whose records are back. */
export async function openPage(...parameters: Parameters<typeof startPage>) {
  const page = startPage(...parameters);
  await page.ready;
  return page;
}

/** A storage that an earlier visit has left these entries in. */
export async function storageWith(entries: object, options = {}, persistOptions = {}) {
  const storage = memoryStorage();
  const { cache, stop } = await openPage(storage, options, persistOptions);
  for (const [key, value] of Object.entries(entries)) cache.set(key, value, { tags: [key] });
  await stop();
  storage.writes.length = 0;
  return storage;
}

/** What a new page finds. */
export async function reloaded(...parameters: Parameters<typeof startPage>) {
  const { cache, stop } = await openPage(...parameters);
  await stop();
  return Object.fromEntries(cache.entries() as [string, unknown][]);
}

/** Gives this test a `window`, and returns a function that fires an event at it. */
export function stubWindow() {
  const window = new EventTarget();
  vi.stubGlobal('window', window);
  onTestFinished(() => void vi.unstubAllGlobals());
  return (type: string) => window.dispatchEvent(new Event(type));
}
