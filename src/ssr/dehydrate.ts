import type { Scope } from '../index.js';
import {
  coreOf,
  describe,
  freshSlots,
  homeOf,
  isLive,
  message,
  type Core,
  type Slot,
} from '../addon/exchange.js';
import { encode, encodeKey } from '../wire/index.js';
import { FORMAT, type Row, type Written } from './state.js';

/**
 * Writes the fresh entries of a scope's named caches, with their deadlines and tags, as a string
 * for `hydrate` or `<Hydrate>`. It is safe inside a `<script>` element as it is.
 */
export function dehydrate(scope: Scope): string {
  const named = homeOf(scope)
    .scope.caches()
    .filter((cache) => cache.name);
  // Of two caches with one name, the newest stands for it, as in `find`.
  const cores = [...new Map(named.map((cache) => [cache.name, coreOf(cache)])).values()];
  const madeAt = Date.now();
  const written: Written = {
    halflife: FORMAT,
    id: Math.random().toString(36).slice(2),
    madeAt,
    caches: cores
      .map((core): [string, Row[]] => [
        core.settings.name,
        freshSlots(core).map((slot) => rowOf(slot, madeAt)),
      ])
      .filter(([, rows]) => rows.length),
  };
  try {
    return encode(written);
  } catch (error) {
    cores.forEach(blameValue);
    throw error;
  }
}

function rowOf(slot: Slot, now: number): Row {
  const { core, key, value, updatedAt, lifetime, tags } = slot;
  // An open live source keeps its value from ageing, and the source does not travel.
  const expiresAt = isLive(slot) && lifetime ? now + lifetime : slot.expiresAt;
  return [encodeKey(core, key), value, updatedAt, expiresAt, lifetime, tags];
}

/** Throws an error that names the first value that cannot be written. */
function blameValue(core: Core): void {
  for (const { key, value } of freshSlots(core)) {
    try {
      encode(value);
    } catch (cause) {
      const { path = '', message: reason } = cause as Error & { path?: string };
      const what = `cannot dehydrate value${path} of key ${describe(key)} (${reason})`;
      throw new TypeError(message(core, `${what}; store plain data, or leave the cache unnamed`), {
        cause,
      });
    }
  }
}
