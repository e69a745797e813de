import { openDB, type IDBPDatabase, type IDBPObjectStore } from 'idb';
import { describe } from '../addon/exchange.js';
import { missing, type StorageAdapter } from './adapter.js';
import { placeOf } from './place.js';

const STORE = 'records';

type Store = IDBPObjectStore<unknown, [typeof STORE], typeof STORE, 'readwrite'>;

const adapters = new Map<string, StorageAdapter<unknown>>();

/** Keeps records in the IndexedDB database of this name. Default: `'halflife'`. */
export function indexedDb(database: string = 'halflife'): StorageAdapter<unknown> {
  if (typeof database !== 'string' || !database) {
    throw new TypeError(`indexedDb takes the name of a database, not ${describe(database)}`);
  }
  // Not read yet: in a sandboxed frame, even that may throw.
  if (!('indexedDB' in globalThis)) return missing('IndexedDB');
  if (!adapters.has(database)) adapters.set(database, adapterOf(database));
  return adapters.get(database)!;
}

function rangeOf(prefix: string): IDBKeyRange {
  return IDBKeyRange.bound(prefix, `${prefix}\uffff`);
}

function adapterOf(name: string): StorageAdapter<unknown> {
  let connection: Promise<IDBPDatabase> | undefined;

  async function open(): Promise<IDBPDatabase> {
    const lose = (): void => {
      // Closing at once lets the other page go on. The next call opens the database again.
      database.close();
      connection = undefined;
      placeOf(adapter).reportLoss(new Error(`The database "${name}" was deleted or upgraded`));
    };
    // With no version given, a database that a later release has upgraded opens too.
    const database = await openDB(name, undefined, {
      upgrade: (created) => created.createObjectStore(STORE),
      blocking: lose,
      terminated: lose,
    });
    return database;
  }

  function connect(): Promise<IDBPDatabase> {
    return (connection ??= open().catch((error: unknown) => {
      connection = undefined;
      throw error;
    }));
  }

  /** Makes all of the requests, or none. */
  async function change(request: (store: Store, requests: unknown[]) => void): Promise<void> {
    const transaction = (await connect()).transaction(STORE, 'readwrite');
    const requests: unknown[] = [transaction.done];
    try {
      request(transaction.store, requests);
      // A page that is closing would not live to see the transaction commit by itself.
      transaction.commit?.();
    } catch (error) {
      requests.unshift(Promise.reject(error));
      transaction.abort();
    }
    await Promise.all(requests);
  }

  const adapter: StorageAdapter<unknown> = {
    structured: true,
    async read(prefix) {
      const database = await connect();
      const range = rangeOf(prefix);
      const { store, done } = database.transaction(STORE);
      try {
        const [ids, records] = await Promise.all([
          store.getAllKeys(range),
          store.getAll(range),
          done,
        ]);
        return ids.map((id, index) => [id as string, records[index]]);
      } catch {
        // One value that the browser cannot read fails them all, so they are read one by one.
        const ids = (await database.getAllKeys(STORE, range)) as string[];
        const readOne = async (id: string): Promise<[string, unknown]> => [
          id,
          await database.get(STORE, id).catch(() => undefined),
        ];
        return Promise.all(ids.map(readOne));
      }
    },
    write: (records, removals) =>
      change((store, requests) => {
        for (const id of removals) requests.push(store.delete(id));
        for (const [id, record] of records) requests.push(store.put(record, id));
      }),
    clear: (prefix) => change((store, requests) => requests.push(store.delete(rangeOf(prefix)))),
  };
  return adapter;
}
