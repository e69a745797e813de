import { isVoid, known } from '../wire/mark.js';
import { ROOT } from '../wire/shelf.js';
import { EVERY_LANE } from '../wire/storages.js';
import { headOf } from './records.js';
import type { Site } from './site.js';

/**
 * Removes what another tab's sign-out has made void, for every cache of a storage. That tab may not
 * know this storage, and this one may have saved more before it heard.
 */
export async function sweepVoid({ place, shelf }: Site): Promise<void> {
  if (place.sweptFor === known.mark.at) return;
  place.sweptFor = known.mark.at;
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
  });
}
