import { describe } from '../addon/tools.js';
import { missing, unavailable, type StorageAdapter } from '../wire/adapter.js';
import { adapterOf, type Shelf } from '../wire/shelf.js';

const adapters = new WeakMap<Storage, StorageAdapter>();

/**
 * Keeps records as text in `localStorage` or `sessionStorage`. Pass a function, as in
 * `webStorage(() => localStorage)`, where naming the storage may throw: on a server, or in a
 * browser that blocks it.
 */
export function webStorage(
  storage: Storage | undefined | (() => Storage | undefined),
): StorageAdapter {
  let area: Storage | undefined;
  try {
    area = typeof storage === 'function' ? storage() : storage;
  } catch (error) {
    if (!(error instanceof ReferenceError)) return unavailable(error);
  }
  if (area == null) return missing('Web Storage');
  if (typeof area.key !== 'function' || typeof area.setItem !== 'function') {
    throw new TypeError(`webStorage takes localStorage or sessionStorage, not ${describe(area)}`);
  }
  if (!adapters.has(area)) adapters.set(area, adapterOf(shelfIn(area), false));
  return adapters.get(area)!;
}

function shelfIn(area: Storage): Shelf {
  function sortedIds(prefix: string = ''): string[] {
    const ids: string[] = [];
    for (let index = 0, { length } = area; index < length; index++) {
      const id = area.key(index);
      if (id?.startsWith(prefix)) ids.push(id);
    }
    return ids.sort();
  }
  return {
    stamped: true,
    async read(prefix, take) {
      const ids = sortedIds(prefix);
      // Another tab may remove an item between the listing and the reading.
      take(ids.map((id) => [id, area.getItem(id)] as const).filter(([, text]) => text !== null));
    },
    write(records, removals) {
      const ids = removals.some((removal) => typeof removal !== 'string') ? sortedIds() : [];
      const doomed = removals.flatMap((removal) =>
        typeof removal === 'string'
          ? removal
          : ids.slice(placeIn(ids, removal[0]), placeIn(ids, removal[1])),
      );
      const remove = (): void => doomed.splice(0).forEach((id) => area.removeItem(id));
      // The new comes before the old goes, so that other tabs never see neither, unless room is short.
      for (const [id, text] of records) {
        try {
          area.setItem(id, text as string);
        } catch (error) {
          if (!doomed.length || Object(error).name !== 'QuotaExceededError') throw error;
          remove();
          area.setItem(id, text as string);
        }
      }
      remove();
    },
  };
}

/** How many of the sorted ids come before this one. */
function placeIn(ids: string[], id: string): number {
  let [low, high] = [0, ids.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ids[middle]! < id) low = middle + 1;
    else high = middle;
  }
  return low;
}
