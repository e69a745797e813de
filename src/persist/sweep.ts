import { isVoid, known } from '../wire/mark.js';
import { ROOT } from '../wire/shelf.js';
import { EVERY_LANE } from '../wire/storages.js';
import { ERASED_ID, headOf } from './records.js';
import type { Site } from './site.js';

/**
 * Removes what a sign-out has made void, for every cache of a storage. The tab that signed out may
 * not have known this storage or lived to erase it, and this one may have saved more before it heard.
 */
export async function sweepVoid({ place, shelf }: Site, isBelated?: boolean): Promise<void> {
  const { at } = known.mark;
  if (place.sweptFor === at) return;
  place.sweptFor = at;
  await place.enqueue(EVERY_LANE, async () => {
    const ids: string[] = [];
    await shelf.read(ROOT, (items) => {
      for (const [id, stored] of items) {
        try {
          const { stamp, mark } = headOf(stored);
          if (stamp && isVoid(mark, stamp)) ids.push(id);
        } catch {
          // A corrupt record is the business of the next restore.
        }
      }
    });
    while (ids.length) await shelf.write([], ids.splice(0, 1000));
    // So that later visits need not look again.
    if (isBelated && place.erasedAt < at) await shelf.write([[ERASED_ID, String(at)]], []);
  });
}
