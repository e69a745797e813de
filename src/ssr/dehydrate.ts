import { parcelAt, sourceAt, spotsIn, standingAt, type Spot } from '../addon/exchange.js';
import { about, describe } from '../addon/tools.js';
import { checkedScope } from '../addon/views.js';
import type { Cache, Scope } from '../index.js';
import { encodeKey } from '../wire/keys.js';
import { encode } from '../wire/values.js';
import { FORMAT, type Row, type Written } from './state.js';

/**
 * Writes the fresh entries of a scope's named caches, with their deadlines and tags, as a string
 * for `hydrate` or `<Hydrate>`. It is safe inside a `<script>` element as it is.
 */
export function dehydrate(scope: Scope): string {
  const named = checkedScope(scope)
    .caches()
    .filter((cache) => cache.name);
  // Of two caches with one name, the newest stands for it, as in `find`.
  const caches = [...new Map(named.map((cache) => [cache.name, cache])).values()];
  const madeAt = Date.now();
  const written: Written = {
    halflife: FORMAT,
    id: Math.random().toString(36).slice(2),
    madeAt,
    caches: caches
      .map((cache): [string, Row[]] => [
        cache.name,
        spotsIn(cache)
          .filter((spot) => standingAt(spot).isFresh)
          .map((spot) => rowOf(cache, spot, madeAt)),
      ])
      .filter(([, rows]) => rows.length),
  };
  try {
    return encode(written);
  } catch (error) {
    caches.forEach(blameValue);
    throw error;
  }
}

function rowOf(cache: Cache, spot: Spot, now: number): Row {
  const { value, updatedAt, expiresAt, lifetime, tags } = parcelAt(spot)!;
  // An open live source keeps its value from ageing, and the source does not travel.
  const deadline = sourceAt(spot).live && lifetime ? now + lifetime : expiresAt;
  return [encodeKey(cache, spot.key), value, updatedAt, deadline, lifetime, tags];
}

/** Throws an error that names the first value that cannot be written. */
function blameValue(cache: Cache): void {
  for (const [key, value] of cache.entries()) {
    try {
      encode(value);
    } catch (cause) {
      const { path = '', message: reason } = cause as Error & { path?: string };
      const what = `cannot dehydrate value${path} of key ${describe(key)} (${reason})`;
      throw new TypeError(
        `${about(cache.name)}${what}; store plain data, or leave the cache unnamed`,
        {
          cause,
        },
      );
    }
  }
}
