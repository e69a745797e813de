import { fingerprint } from './fingerprint.js';
import { isComposite } from './kinds.js';

/** A primitive that two keys of one cache share exactly when they share an entry. */
export function identityOf<K>(
  { hash, name }: { hash?(key: K): string | number; name: string },
  key: K,
): unknown {
  if (hash) return hash(key);
  // Only fingerprints begin with a NUL, so a string that does goes by its fingerprint too.
  const isSpelt = typeof key === 'string' ? key[0] === '\0' : isComposite(key);
  return isSpelt ? '\0' + fingerprint(key, name) : key;
}
