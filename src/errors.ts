/** The start of every error message: it names the cache, if that has a name. */
export function about(name: unknown): string {
  return name ? `Cache "${String(name)}": ` : 'Cache: ';
}

/** A short rendering of any value, for an error message. Never throws. */
export function describe(value: unknown): string {
  try {
    const isWritten = typeof value === 'string' || typeof value === 'object';
    return (isWritten ? JSON.stringify(value, spellBigInt) : String(value)).slice(0, 80);
  } catch {
    return typeof value;
  }
}

function spellBigInt(_name: string, part: unknown): unknown {
  return typeof part === 'bigint' ? `${part}n` : part;
}

/** Thrown by `getOrThrow` when the key has no fresh value. */
export class CacheMissError extends Error {
  override readonly name = 'CacheMissError';
  /** The key that was asked for. */
  readonly key: unknown;

  constructor(key: unknown, cacheName?: string) {
    super(`${about(cacheName)}no fresh value for key ${describe(key)}`);
    this.key = key;
  }
}

/** An `AbortError` or `TimeoutError`: a `DOMException`, where the host has those. */
export function namedError(name: string, text: string): Error {
  return globalThis.DOMException
    ? new DOMException(text, name)
    : Object.assign(new Error(text), { name });
}
