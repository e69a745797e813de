import { environmentManager, notifyManager, QueryClient } from '@tanstack/react-query';
import { LRUCache } from 'lru-cache';
import { lruDate, lruDefault, lruExact } from './contenders.js';
import { lifetime, type Item } from './fixtures.js';

/** A TanStack client at its fastest. It has no `defaultOptions`, which slow every read. */
export function createQueryClient({ server = false } = {}): QueryClient {
  // Left alone, it takes Node for a server, where nothing expires and no observer polls.
  environmentManager.setIsServer(() => server);
  // The default, setTimeout(0), would add idle time to every notification.
  notifyManager.setScheduler(queueMicrotask);
  return new QueryClient();
}

/** Applies `use` to lru-cache with a lifetime, on each of its clocks. */
export function withEachLruClock<Result>(
  use: (cache: LRUCache<string, Item>, max: number) => Result,
): Record<string, (max: number) => Result> {
  const ttl = lifetime;
  return {
    [lruExact]: (max) => use(new LRUCache({ max, ttl, ttlResolution: 0 }), max),
    [lruDate]: (max) => use(new LRUCache({ max, ttl, ttlResolution: 0, perf: Date }), max),
    [lruDefault]: (max) => use(new LRUCache({ max, ttl }), max),
  };
}
