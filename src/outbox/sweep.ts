import { UNSENT } from '../wire/storages.js';
import type { Context } from './context.js';
import { ITEM, readRecords, STATUS } from './records.js';

//     other tab   signOut ─── erased
//     this tab    call ───────────────── saved ─── closes before it hears
//
// Such an item is void, but its owner may never come back to find it so.

type Stored = readonly [id: string, stored: unknown];

/** Removes, for every owner, what reached storage after the sign-out that erased it. Never rejects. */
export async function sweepErased({ host, storage }: Context): Promise<void> {
  const mark = host.signOuts.mark();
  if (!mark) return;
  const sweep = async (): Promise<void> => {
    const removals: string[] = [];
    for (const [prefix, records] of byQueue(await storage.read(UNSENT))) {
      for (const { id, change, unreadable } of readRecords(prefix, records).values()) {
        const item = prefix + ITEM + id;
        if (change && change.mark! < mark) removals.push(item, prefix + STATUS + id);
        // Only a second read proves that a status has no item, as a long one sees writes.
        else if (!change && !unreadable && ![...(await storage.read(item))].length) {
          removals.push(prefix + STATUS + id);
        }
      }
    }
    if (removals.length) await storage.write([], removals);
  };
  // The queues report a failing storage, and the next page sweeps again.
  await host.signOuts.afterErasures(storage, sweep).catch(() => {});
}

function byQueue(records: Iterable<Stored>): Map<string, Stored[]> {
  const queues = new Map<string, Stored[]>();
  for (const record of records) {
    // A prefix ends with the quote after its owner, and the rest of an id has none.
    const prefix = record[0].slice(0, record[0].lastIndexOf('"') + 2);
    if (!queues.has(prefix)) queues.set(prefix, []);
    queues.get(prefix)!.push(record);
  }
  return queues;
}
