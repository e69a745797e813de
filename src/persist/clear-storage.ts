import { checkOptions } from '../addon/exchange.js';
import { ADAPTER, NO_STORAGE, type AnyAdapter, type StorageAdapter } from './adapter.js';
import { indexedDb } from './indexed-db.js';
import { EVERY_CACHE, nextStamp, placeOf, storagesInUse } from './place.js';
import { ERASED_ID, ROOT } from './records.js';

/**
 * Erases the records of every cache, those of code that is not imported yet too. With no argument
 * it erases `indexedDb()` and every storage that this page has given to `persist`. What the caches
 * hold in memory stays, so call `rootScope.clear()` first. Rejects if records may be left.
 */
export async function clearStorage(storage?: AnyAdapter): Promise<void> {
  checkOptions('', { storage }, { storage: ADAPTER });
  const storages = new Set(storage ? [storage] : [indexedDb(), ...storagesInUse()]);
  storages.delete(NO_STORAGE);
  for (const outcome of await Promise.allSettled([...storages].map(erase))) {
    // A page that may not open a storage has put nothing in it.
    if (outcome.status === 'rejected' && outcome.reason?.name !== 'SecurityError') {
      throw outcome.reason;
    }
  }
}

//     this tab    clearStorage ─── erased
//     other tab   set(A) ──────────────────── A is saved
//
// The stamp that is left behind makes whoever finds that record drop it.
function erase(storage: StorageAdapter): Promise<void> {
  const place = placeOf(storage);
  const stamp = (place.erasedAt = nextStamp());
  return place.enqueue(EVERY_CACHE, async () => {
    await storage.clear(ROOT);
    try {
      await storage.write([[ERASED_ID, String(stamp)]], []);
    } catch {
      // The records are gone, and a storage that refuses this refuses other tabs too.
    }
  });
}
