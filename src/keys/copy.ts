import { hasToJson, isComposite, isPlain, isTextual, isTypedArray, kindOf } from './kinds.js';

/** A deep copy of a key that has a fingerprint. Objects known only by `toJSON` are kept. */
export function copyKey<K>(key: K): K {
  return (isComposite(key) ? copyObject(key as object) : key) as K;
}

function copyObject(key: object): unknown {
  if (Array.isArray(key)) return key.map(copyKey);
  if (isPlain(key) && !hasToJson(key)) return Object.fromEntries(Object.entries(key).map(copyKey));
  if (isTypedArray(key)) return Uint8Array.prototype.slice.call(key);
  const kind = kindOf(key);
  const Kind = key.constructor as new (source: unknown) => unknown;
  if (kind === 'Map' || kind === 'Set') return new Kind([...(key as Set<unknown>)].map(copyKey));
  // React Native's cannot be made from another.
  if (kind === 'URLSearchParams') return new Kind(String(key));
  return kind === 'Date' || isTextual(kind) ? new Kind(key) : key;
}
