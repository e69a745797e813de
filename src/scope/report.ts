import type { Cache } from '../api/cache.js';
import type { Scope } from '../api/scope.js';
import { coreOf } from '../cache/cache.js';
import { homes } from './scope.js';

/** One line on a cache's limits and figures, or one for each cache of a scope. */
export function report<K, V>(subject: Cache<K, V> | Scope): string {
  if (homes.has(subject as Scope)) return (subject as Scope).caches().map(report).join('\n');
  const { cache } = coreOf(subject as Cache<K, V>);
  const { maxEntries, maxBytes, lifetime, expiry, enabled } = cache.options;
  const { hits, misses, hitRate, clears } = cache.stats();
  const figures = {
    Name: JSON.stringify(cache.name),
    'Max entries': limit(maxEntries),
    'Max bytes': limit(maxBytes),
    Bytes: cache.bytes,
    Lifetime: expiry ? 'By policy' : limit(lifetime, ' ms'),
    Enabled: enabled ? 'Yes' : 'No',
    'Cleared count': clears,
    'Cache count': cache.count,
    'Hit rate': `${(hitRate * 100).toFixed(2)}%`,
    Hits: hits,
    Misses: misses,
    Total: hits + misses,
  };
  return Object.entries(figures)
    .map(([label, figure]) => `${label} = ${figure}`)
    .join(', ');
}

function limit(amount: number | undefined, unit = ''): string {
  return amount && amount < Infinity ? amount + unit : 'Unlimited';
}
