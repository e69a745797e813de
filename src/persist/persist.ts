import type { Cache } from '../index.js';
import { checkOptions, coreOf, FUNCTION, partsOf, type Filter } from '../addon/exchange.js';
import { checkUsable, linkOf, linksBeside, VERSION } from '../wire/link.js';
import { ADAPTER, NO_STORAGE, type StorageAdapter } from './adapter.js';
import { indexedDb } from './indexed-db.js';
import { Persister } from './persister.js';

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
  options: PersistOptions<NoInfer<K>, NoInfer<V>> = {},
): Persistence {
  const core = coreOf(cache);
  checkUsable(core, 'persist');
  checkOptions(cache.name, options, {
    storage: ADAPTER,
    version: VERSION,
    migrate: FUNCTION,
    filter: ['a filter', () => true],
  });
  const { storage = indexedDb(), version = 1, migrate, filter = {} } = options;
  const parts = partsOf(core, filter);
  const link = linkOf(core);
  link.version = version;
  link.sharer?.persisted(version);
  if (storage === NO_STORAGE) {
    return { ready: Promise.resolve(), flush: async () => false, stop: async () => {} };
  }

  const predecessors = linksBeside(core).map(
    ({ saver }) => saver && (saver === link.saver || saver.name === cache.name) && saver.stop(),
  );
  const persister = new Persister(
    core,
    storage,
    version,
    parts,
    migrate,
    Promise.all(predecessors),
  );
  link.saver = persister;
  core.addons.push(persister);
  return { ready: persister.ready, flush: () => persister.flush(), stop: () => persister.stop() };
}
