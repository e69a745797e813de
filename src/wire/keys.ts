import {
  about,
  describe,
  fingerprint,
  hasToJson,
  isPlain,
  isTextual,
  isTypedArray,
  kindOf,
} from '../addon/tools.js';
import type { Cache } from '../index.js';
import { checkSize, decode, encode, type Reducers } from './values.js';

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
export function idOf({ options: { hash, name } }: Cache, key: unknown): string {
  return fingerprint(hash ? hash(key) : key, name);
}

/**
 * Writes a key as text; `decodeKey` gives an equal key, to be filed with `spotFor`. Under
 * `hash`, throws if no copy of the key has the same hash, as it would land in another's entry.
 */
export function encodeKey({ options: { hash, name } }: Cache, key: unknown): string {
  if (!hash) return encodeKeyParts(key);
  let cause: unknown;
  for (const reducers of [byFields, byJson]) {
    try {
      const text = encode(key, reducers);
      if (Object.is(hash(decode(text)), hash(key))) return text;
    } catch (error) {
      cause = error;
    }
  }
  throw new TypeError(
    `${about(name)}a copy of key ${describe(key)} has another hash; let hash read plain fields`,
    { cause },
  );
}

/** Writes what is compared by value whatever the `hash`: a key without one, or a prefix. */
export function encodeKeyParts(parts: unknown): string {
  return encode(parts, byJson);
}

/** Reads a key or a prefix. Throws if it has far more parts than its text could spell out. */
export function decodeKey(text: string): unknown {
  return checkSize(decode(text), Math.min(1000 + 10 * text.length, 100_000));
}
