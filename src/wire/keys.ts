import {
  describe,
  fingerprint,
  hasToJson,
  isPlain,
  isTextual,
  isTypedArray,
  kindOf,
  message,
  type Core,
} from '../addon/exchange.js';
import { decode, encode, type Reducers } from './values.js';

/** An object that is neither an array nor one of the built-in kinds that keys may hold. */
function isCustom(part: unknown): part is object {
  if (typeof part !== 'object' || !part || Array.isArray(part) || isTypedArray(part)) return false;
  const kind = kindOf(part);
  return !isTextual(kind) && kind !== 'Date' && kind !== 'Map' && kind !== 'Set';
}

/** A part known only by `toJSON` arrives as `{ toJSON: () => data }`, which is an equal key. */
const byJson: Reducers = {
  Json: (part) => isCustom(part) && hasToJson(part) && [part.toJSON()],
  // devalue knows a URLSearchParams by its tag, which React Native's lacks.
  Own: (part) =>
    kindOf(part) === 'URLSearchParams' &&
    !(Symbol.toStringTag in (part as object)) && {
      [Symbol.toStringTag]: 'URLSearchParams',
      toString: () => String(part),
    },
};

/** A class instance arrives as a plain object with the same data, which a `hash` can often read. */
const byFields: Reducers = {
  Own: (part) =>
    isCustom(part) &&
    (!isPlain(part) || Object.values(part).some(isFunction)) &&
    Object.fromEntries(Object.entries(part).filter(([, field]) => !isFunction(field))),
};

function isFunction(field: unknown): boolean {
  return typeof field === 'function';
}

/** Text that two keys of a cache share exactly when they are equal, in any tab. */
export function idOf<K, V>({ settings: { hash, name } }: Core<K, V>, key: K): string {
  return fingerprint(hash ? hash(key) : key, name);
}

/**
 * Writes a key as text; `decode` gives an equal key, to be filed with `locateBorrowed`. Under
 * `hash`, throws if no copy of the key has the same hash, as it would land in another's entry.
 */
export function encodeKey<K, V>(core: Core<K, V>, key: K): string {
  const { hash } = core.settings;
  if (!hash) return encodeKeyParts(key);
  let cause: unknown;
  for (const reducers of [byFields, byJson]) {
    try {
      const text = encode(key, reducers);
      if (Object.is(hash(decode(text) as K), hash(key))) return text;
    } catch (error) {
      cause = error;
    }
  }
  throw new TypeError(
    message(core, `a copy of key ${describe(key)} has another hash; let hash read plain fields`),
    { cause },
  );
}

/** Writes what is compared by value whatever the `hash`: a key without one, or a prefix. */
export function encodeKeyParts(parts: unknown): string {
  return encode(parts, byJson);
}
