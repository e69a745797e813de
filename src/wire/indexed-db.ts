import { describe } from '../addon/tools.js';
import { missing, Unreadable, type StorageAdapter } from './adapter.js';
import { withFarewell } from './farewell.js';
import { adapterOf, type Item, type Shelf } from './shelf.js';

const STORE = 'records';
/** How many records are read in one task. */
const PAGE = 1000;

const adapters = new Map<string, StorageAdapter<unknown>>();

/** For each adapter, what to call when another page deletes its database. */
export const lossHandlers: WeakMap<object, (error: Error) => void> = /* @__PURE__ */ new WeakMap();

/** Keeps records in the IndexedDB database of this name. Default: `'halflife'`. */
export function indexedDb(database: string = 'halflife'): StorageAdapter<unknown> {
  if (typeof database !== 'string' || !database) {
    throw new TypeError(`indexedDb takes the name of a database, not ${describe(database)}`);
  }
  // Not read yet: in a sandboxed frame, even that may throw.
  if (!('indexedDB' in globalThis)) return missing('IndexedDB');
  if (!adapters.has(database))
    adapters.set(database, adapterOf(withFarewell(database, shelfIn(database)), true));
  return adapters.get(database)!;
}

function open(name: string, onClose: () => void): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    // With no version given, a database that a later release has upgraded opens too.
    const request = indexedDB.open(name);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE);
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      const database = request.result;
      database.onversionchange = database.onclose = () => {
        // Closing at once lets the other page go on.
        database.close();
        onClose();
        const error = new Error(`The database "${name}" was deleted or upgraded`);
        lossHandlers.get(adapters.get(name)!)?.(error);
      };
      resolve(database);
    };
  });
}

/** Makes all of the requests, or none. */
function transact<T>(database: IDBDatabase, mode: IDBTransactionMode, ask: Ask<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const transaction = database.transaction(STORE, mode);
    transaction.onabort = () =>
      reject(transaction.error ?? new DOMException('The transaction was aborted', 'AbortError'));
    try {
      const requests = ask(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(requests);
      // Else it would wait for this page, which may be closing, or paused with others behind it.
      if (mode === 'readwrite') transaction.commit?.();
      else
        Promise.resolve()
          .then(() => transaction.commit?.())
          .catch(() => {});
    } catch (error) {
      reject(error);
      transaction.abort();
    }
  });
}

type Ask<T> = (store: IDBObjectStore) => T;

function shelfIn(name: string): Shelf {
  let connection: Promise<IDBDatabase> | undefined;

  async function run<T>(mode: IDBTransactionMode, ask: Ask<T>, isRepeat?: boolean): Promise<T> {
    const forget = (): void => void (connection === used && (connection = undefined));
    const used: Promise<IDBDatabase> = (connection ??= open(name, forget));
    let database: IDBDatabase | undefined;
    try {
      return await transact((database = await used), mode, ask);
    } catch (error) {
      // iOS closes a connection with no event.
      const isLost = /^(InvalidState|Unknown)Error$/.test(Object(error).name);
      if (isLost || !database) forget();
      if (isLost) database?.close();
      if (isRepeat || Object(error).name !== 'InvalidStateError') throw error;
      return run(mode, ask, true);
    }
  }

  async function readPage(range: IDBKeyRange): Promise<Item[]> {
    try {
      const [ids, records] = await run('readonly', (store) => [
        store.getAllKeys(range, PAGE),
        store.getAll(range, PAGE),
      ]);
      const values = records!.result;
      return ids!.result.map((id, index) => [id as string, values[index]]);
    } catch (error) {
      // One value that the browser cannot read fails them all, so they are read one by one.
      const ids = await run('readonly', (store) => store.getAllKeys(range, PAGE));
      const readOne = (id: IDBValidKey): Promise<Item> =>
        run('readonly', (store) => store.get(id)).then(
          ({ result }) => [id as string, result],
          (cause: unknown) => [id as string, new Unreadable(cause)],
        );
      const items = await Promise.all(ids.result.map(readOne));
      // An item with no id tells of the failure. One that was removed meanwhile is left out.
      return [['', new Unreadable(error)], ...items.filter(([, stored]) => stored !== undefined)];
    }
  }

  return {
    stamped: true,
    async read(prefix, take) {
      for (let after: string | undefined; ;) {
        const items = await readPage(
          IDBKeyRange.bound(after ?? prefix, `${prefix}\uffff`, !!after),
        );
        take(items);
        if (items.length < PAGE / 2) return;
        after = items.at(-1)![0];
      }
    },
    write: (records, removals) =>
      run('readwrite', (store) => {
        for (const id of removals) {
          store.delete(typeof id === 'string' ? id : IDBKeyRange.bound(id[0], id[1], false, true));
        }
        for (const [id, stored] of records) store.put(stored, id);
      }),
  };
}
