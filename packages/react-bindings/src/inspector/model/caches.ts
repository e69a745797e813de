import type { Cache, CacheStats, Scope } from 'halflife-cache';
import { handleOf, type Handle } from './handle.js';
import { titleOf, type Recorder } from './recorder.js';

/** The figures of one cache at one moment. A limit of `Infinity` is none. */
export interface CacheSummary {
  readonly handle: Handle<Cache>;
  readonly title: string;
  readonly enabled: boolean;
  readonly count: number;
  readonly entryLimit: number;
  readonly bytes: number;
  readonly byteLimit: number;
  readonly stats: CacheStats;
  readonly hitRates: readonly number[];
}

/** The scope's caches, oldest first. */
export function summarize(scope: Scope, recorder: Recorder): CacheSummary[] {
  return scope.caches().map((cache) => {
    const { maxEntries, maxBytes } = cache.options;
    return {
      handle: handleOf(cache),
      title: titleOf(cache),
      enabled: cache.options.enabled,
      count: cache.count,
      entryLimit: maxEntries || Infinity,
      bytes: cache.bytes,
      byteLimit: maxBytes || Infinity,
      stats: cache.stats(),
      hitRates: recorder.hitRates(cache),
    };
  });
}
