import type { Cache } from '../index.js';
import { checkOptions, coreOf, message, rootScope, STRING, type Core } from '../addon/exchange.js';
import { checkUsable, linkOf, linksBeside, VERSION } from '../wire/link.js';
import { Session } from './session.js';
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
  /** As `cache.update`, but atomic across all peers. Rejects where there are no Web Locks. */
  update<R extends V | undefined = V>(key: K, fn: (current: V | undefined) => R): Promise<R>;
  /** Sends what has changed so far, and leaves. The cache keeps its entries. */
  stop(): void;
}

/** On a server, a private scope holds one request's data, which no other may see. */
function canShare<K, V>(core: Core<K, V>): boolean {
  const isBrowser = 'document' in globalThis || 'WorkerGlobalScope' in globalThis;
  return typeof BroadcastChannel === 'function' && (isBrowser || core.home.scope === rootScope);
}

/** Keeps a named cache the same in all tabs and workers, and loads each key once for them all. */
export function share<K, V>(cache: Cache<K, V>, options: ShareOptions = {}): Sharing<K, V> {
  const core = coreOf(cache);
  checkUsable(core, 'share');
  checkOptions(cache.name, options, { channel: STRING, version: VERSION });
  if (!canShare(core)) {
    const update = (): Promise<never> => Promise.reject(new Error(message(core, NO_LOCKS)));
    return { ready: Promise.resolve(), update, stop() {} };
  }

  const link = linkOf(core);
  link.sharer?.stop();
  for (const { sharer } of linksBeside(core)) if (sharer?.name === cache.name) sharer.stop();
  const session = new Session(core, options.channel ?? '', options.version);
  link.sharer = session;
  core.addons.push(session);
  return {
    ready: session.joined,
    update: (key, fn) => session.updates.run(key, fn),
    stop: () => session.stop(),
  };
}
