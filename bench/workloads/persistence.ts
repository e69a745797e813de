import { createCache, type Cache } from 'halflife-cache';
import { indexedDb, persist, webStorage, type StorageAdapter } from 'halflife-cache/persist';
import { openDB } from 'idb';
import { floor, halflife } from './contenders.js';
import { lifetime, makeItems, stringKey, type Item } from './fixtures.js';
import { check, trialRunner, type Trial, type Trials } from './trial.js';

/** What one page has in memory, restored from a storage and saved to it. */
interface Saved {
  /** Writes the entries, and resolves when the storage has them. */
  save(entries: [key: string, item: Item][]): Promise<unknown>;
  get(key: string): Item | undefined;
  count(): number;
  close(): unknown;
}

/** Resolves once all that was stored is back in memory. */
type Open = () => Promise<Saved>;

async function openCache(storage: StorageAdapter): Promise<Saved> {
  const cache: Cache<string, Item> = createCache({ name: 'items', lifetime });
  // `persist` reports a failure only as an event. Thrown from here, it fails the run.
  cache.events$.subscribe((event) => {
    if (event.type === 'error') throw event.error;
  });
  const persistence = persist(cache, { storage });
  await persistence.ready;
  return {
    save(entries) {
      for (const [key, item] of entries) cache.set(key, item);
      return persistence.flush();
    },
    get: (key) => cache.peek(key),
    count: () => cache.count,
    async close() {
      await persistence.stop();
      cache.dispose();
    },
  };
}

async function openBareDatabase(): Promise<Saved> {
  const database = await openDB('floor', 1, { upgrade: (fresh) => fresh.createObjectStore('all') });
  const map = new Map<string, Item>(await database.getAll('all'));
  return {
    save(entries) {
      const { store, done } = database.transaction('all', 'readwrite');
      return Promise.all([done, ...entries.map((entry) => store.put(entry, entry[0]))]);
    },
    get: (key) => map.get(key),
    count: () => map.size,
    close: () => database.close(),
  };
}

async function openBareLocalStorage(): Promise<Saved> {
  const map = new Map<string, Item>();
  for (const key of Object.keys(localStorage)) map.set(key, JSON.parse(localStorage.getItem(key)!));
  return {
    async save(entries) {
      for (const [key, item] of entries) localStorage.setItem(key, JSON.stringify(item));
    },
    get: (key) => map.get(key),
    count: () => map.size,
    close: () => map.clear(),
  };
}

async function openFilled(open: Open, count: number): Promise<Saved> {
  const saved = await open();
  await saved.save(makeItems(count).map((item) => [stringKey(item.id), item]));
  return saved;
}

const savesPerBatch = 20;

/** Changes one entry at a time, and waits for each change to be stored. */
async function saveChanges(open: Open, count: number): Promise<Trial> {
  let saved = await openFilled(open, count);
  let changes = 0;
  const keyOf = (change: number): string => stringKey(change % count);
  return {
    operations: savesPerBatch,
    expected: savesPerBatch,
    async run() {
      const before = changes;
      while (changes < before + savesPerBatch) {
        changes++;
        await saved.save([[keyOf(changes), { id: -changes }]]);
      }
      return changes - before;
    },
    // Reading everything back after each batch would leave its garbage to the next one.
    async finish() {
      await saved.close();
      saved = await open();
      check('the entries stored', saved.count(), count);
      for (let change = changes; change > Math.max(0, changes - count); change--) {
        check('a stored change', saved.get(keyOf(change))?.id, -change);
      }
    },
  };
}

/** Starts from nothing in memory, as a reloaded page does. */
async function restoreAll(open: Open, count: number): Promise<Trial> {
  let saved = await openFilled(open, count);
  return {
    operations: count,
    expected: count,
    prepare: () => saved.close(),
    async run() {
      saved = await open();
      return saved.count();
    },
    verify() {
      for (let id = 0; id < count; id++) check('a restored id', saved.get(stringKey(id))?.id, id);
    },
  };
}

function rowsFor(name: string, ours: Open, bare: Open): Record<string, Trials> {
  const both = (trial: typeof restoreAll): Trials => ({
    [halflife]: (count) => trial(ours, count),
    [floor]: (count) => trial(bare, count),
  });
  return { [`save-${name}`]: both(saveChanges), [`restore-${name}`]: both(restoreAll) };
}

export default trialRunner({
  ...rowsFor('indexeddb', () => openCache(indexedDb()), openBareDatabase),
  ...rowsFor('local', () => openCache(webStorage(localStorage)), openBareLocalStorage),
});
