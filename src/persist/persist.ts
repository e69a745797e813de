import { checkedFilter, reportError } from '../addon/exchange.js';
import { FUNCTION } from '../addon/tools.js';
import type { Cache, Filter } from '../index.js';
import { ADAPTER, NO_STORAGE, type StorageAdapter } from '../wire/adapter.js';
import { checkCall, namesakesOf, replicaOf } from '../wire/attach.js';
import { indexedDb } from '../wire/indexed-db.js';
import { links, versions } from '../wire/link.js';
import { shelfOf } from '../wire/shelf.js';
import { placeOf } from '../wire/storages.js';
import { startSaver } from './saver.js';

/** Options of `persist`. */
export interface PersistOptions<K = unknown, V = unknown> {
  /** Where the records go. Default: `indexedDb()`. */
  storage?: StorageAdapter;
  /** The version of the values' shape, a whole number. Raise it when they change. Default: 1. */
  version?: number;
  /** Brings a value of an older version up to date; `undefined` drops it. Default: all are dropped. */
  migrate?(value: unknown, fromVersion: number, key: K): V | undefined;
  /** Which entries are saved. Default: all. */
  filter?: Filter<K, V>;
}

/** The tie between a cache and its storage. Failures are `error` events; no promise here rejects. */
export interface Persistence {
  /** Resolves when the records are back in the cache, or the storage has failed. */
  readonly ready: Promise<void>;
  /** Saves all changes now. True once the storage has them; false if it has refused any. */
  flush(): Promise<boolean>;
  /** Saves what has changed so far, and follows the cache no further. The records stay. */
  stop(): Promise<void>;
}

/** Restores a named cache from storage, and saves each change to it. On a server it does nothing. */
export function persist<K, V>(
  cache: Cache<K, V>,
  options?: PersistOptions<NoInfer<K>, NoInfer<V>>,
): Persistence;
export function persist(cache: Cache, options: PersistOptions = {}): Persistence {
  checkCall(cache, 'persist', options, {
    storage: ADAPTER,
    migrate: FUNCTION,
    filter: ['a filter', () => true],
  });
  const { storage = indexedDb(), version = 1, migrate, filter: given = {} } = options;
  const filter = checkedFilter(cache, given);
  versions.set(cache, version);
  links.get(cache)?.sharer?.persisted(version);
  if (storage === NO_STORAGE) {
    return { ready: Promise.resolve(), flush: async () => false, stop: async () => {} };
  }

  const predecessors = Promise.all(namesakesOf(cache).map(({ saver }) => saver?.stop()));
  const saver = startSaver(
    {
      cache,
      replica: replicaOf(cache),
      storage,
      shelf: shelfOf(storage),
      place: placeOf(storage),
      version,
      filter,
      migrate,
      leftovers: new Map(),
      spared: new Set(),
      report: (error, about) => reportError(cache, 'storage', error, about),
    },
    predecessors,
  );
  return { ready: saver.restoring!, flush: () => saver.flush(), stop: saver.stop };
}
