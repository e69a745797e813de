import { STRING } from '../addon/tools.js';
import { scopeOf } from '../addon/views.js';
import { rootScope, type Cache } from '../index.js';
import { checkCall, errorOf, namesakesOf, replicaOf } from '../wire/attach.js';
import { startSession } from './session.js';
import { NO_LOCKS } from './updates.js';

/** Options of `share`. */
export interface ShareOptions {
  /** Keeps apart groups of tabs that use the same cache names on one origin. Default: `''`. */
  channel?: string;
  /** Only peers of the same version hear each other. Default: that of `persist`, else 1. */
  version?: number;
}

/** The tie between a cache and its peers in other tabs and workers. */
export interface Sharing<K = unknown, V = unknown> {
  /** Resolves when the peers have told what they hold, or have taken too long. Never rejects. */
  readonly ready: Promise<void>;
  /**
   * As `cache.update`, but atomic across all peers, and saved if the cache is persisted. It settles
   * within 10 s. Rejects where there are no Web Locks.
   */
  update<R extends V | undefined = V>(key: K, fn: (current: V | undefined) => R): Promise<R>;
  /** Sends what has changed so far, and leaves. The cache keeps its entries. */
  stop(): void;
}

/** On a server, a private scope holds one request's data, which no other may see. */
function canShare(cache: Cache): boolean {
  const isBrowser = 'document' in globalThis || 'WorkerGlobalScope' in globalThis;
  return typeof BroadcastChannel === 'function' && (isBrowser || scopeOf(cache) === rootScope);
}

/** Keeps a named cache the same in all tabs and workers, and loads each key once for them all. */
export function share<K, V>(cache: Cache<K, V>, options?: ShareOptions): Sharing<K, V>;
export function share(cache: Cache, options: ShareOptions = {}): Sharing {
  checkCall(cache, 'share', options, { channel: STRING });
  if (!canShare(cache)) {
    const update = (): Promise<never> => Promise.reject(errorOf(cache, NO_LOCKS));
    return { ready: Promise.resolve(), update, stop() {} };
  }
  for (const { sharer } of namesakesOf(cache)) sharer?.stop();
  return startSession(replicaOf(cache), options.channel ?? '', options.version) as Sharing;
}
