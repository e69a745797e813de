// What only the outbox needs of the core, beside layers.ts.

import type { Cache } from '../api/cache.js';
import { coreOf } from '../cache/cache.js';

export { CACHE_RULES } from '../cache/validation.js';
export { retryAfter } from '../loaders/http-headers.js';
export { CALL_RULES } from '../mutations/create-mutation.js';
export { runAll } from '../mutations/steps.js';

/** Whether a cache has been disposed. */
export function isDisposed(cache: Cache): boolean {
  return coreOf(cache).disposed;
}
