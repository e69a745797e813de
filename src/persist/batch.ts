import type { StorageAdapter } from './adapter.js';
import { toText, type StoredRecord } from './records.js';

/** One record to write. */
export interface Put<K> {
  readonly id: string;
  readonly key: K;
  readonly stored: unknown;
}

/** The changes of a short while, ready for the adapter. */
export interface Batch<K> {
  /** The prefix to clear first, if the cache was cleared. */
  readonly wipe: string | undefined;
  readonly puts: Put<K>[];
  readonly removals: string[];
  /** The keys among the removals that this cache no longer holds, though a peer may. */
  readonly released: K[];
}

function pairsOf<K>(puts: Put<K>[]): [string, unknown][] {
  return puts.map(({ id, stored }) => [id, stored]);
}

/**
 * Saves as much of a batch as the storage takes, and tells `refuse` of each record that it does
 * not. The old record of such a key is removed. Rejects if even removing fails.
 */
export async function saveBatch<K>(
  storage: StorageAdapter<unknown>,
  { wipe, puts, removals }: Batch<K>,
  refuse: (put: Put<K>, error: unknown) => void,
): Promise<void> {
  if (wipe) await storage.clear(wipe);
  if (!puts.length && !removals.length) return;
  try {
    return void (await storage.write(pairsOf(puts), removals));
  } catch {
    // This makes room, and fails only if the storage is out of reach altogether.
    await storage.write([], removals);
  }
  const refused: string[] = [];
  // Halving finds the few that fail among many, with few calls.
  const attempt = async (some: Put<K>[]): Promise<void> => {
    try {
      await storage.write(pairsOf(some), []);
    } catch (error) {
      if (some.length > 1) {
        await attempt(some.slice(0, some.length >> 1));
        await attempt(some.slice(some.length >> 1));
      } else if (!(await savesAsText(storage, some[0]!, error))) {
        refused.push(some[0]!.id);
        refuse(some[0]!, error);
      }
    }
  };
  if (puts.length) await attempt(puts);
  if (refused.length) await storage.write([], refused);
}

/** Text holds some values that a structured clone does not, such as a `URL` or a proxy. */
async function savesAsText<K>(
  storage: StorageAdapter<unknown>,
  { id, stored }: Put<K>,
  error: unknown,
): Promise<boolean> {
  if (Object(error).name !== 'DataCloneError') return false;
  try {
    await storage.write([[id, toText(stored as StoredRecord)]], []);
    return true;
  } catch {
    return false;
  }
}

/** Hands a batch over without waiting for anything, as the page may not live to see an answer. */
export function rushBatch<K>(
  storage: StorageAdapter<unknown>,
  { wipe, puts, removals }: Batch<K>,
): void {
  const start = async (call: () => unknown): Promise<unknown> => call();
  void Promise.allSettled([
    wipe && start(() => storage.clear(wipe)),
    start(() => storage.write(pairsOf(puts), removals)).catch(() =>
      storage.write([], [...removals, ...puts.map(({ id }) => id)]),
    ),
  ]);
}
